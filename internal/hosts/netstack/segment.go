package netstack

import (
	"encoding/binary"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/seqnum"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
	"github.com/vrouter-lab/vrouter/qdisc"
)

// tcpSegment is a segment's header, and the size of its data, which may never have been written out.
type tcpSegment struct {
	header.TCP
	size int
}

func isSegment(p *qdisc.Packet) bool { return p.Flow.Protocol == qdisc.TCP && !p.IsFragment() }

func segmentOf(p *qdisc.Packet) tcpSegment {
	head := header.TCP(p.TransportHead())
	return tcpSegment{head[:head.DataOffset()], int(p.Size()) - len(p.Head()) + len(head) - int(head.DataOffset())}
}

func isBare(segment tcpSegment) bool {
	return segment.Flags() == header.TCPFlagAck && segment.size == 0
}

// segmentOptions is what a sender reads in an ACK. gVisor's parser allocates.
type segmentOptions struct {
	stamped     bool
	stamp, echo uint32
	blocks      int
	sacks       [header.TCPMaxSACKBlocks]header.SACKBlock
	sackOption  []byte // in the segment
}

func (o *segmentOptions) read(segment tcpSegment) {
	o.stamped, o.blocks, o.sackOption = false, 0, nil
	for option, rest := nextOption(segment.Options()); option != nil; option, rest = nextOption(rest) {
		switch body := option[2:]; {
		case option[0] == header.TCPOptionTS && len(option) == header.TCPOptionTSLength:
			o.stamped, o.stamp, o.echo = true, binary.BigEndian.Uint32(body), binary.BigEndian.Uint32(body[4:])
		case option[0] == header.TCPOptionSACK:
			for o.sackOption = option; len(body) >= 8 && o.blocks < len(o.sacks); body, o.blocks = body[8:], o.blocks+1 {
				start, end := binary.BigEndian.Uint32(body), binary.BigEndian.Uint32(body[4:])
				o.sacks[o.blocks] = header.SACKBlock{Start: seqnum.Value(start), End: seqnum.Value(end)}
			}
		}
	}
}

// oneWay is the forward delay, plus the offset between the two clocks.
func (o *segmentOptions) oneWay() time.Duration {
	return time.Duration(int32(o.stamp-o.echo)) * time.Millisecond
}

// nextOption returns the first option, with its kind and length, or nil at the end or at a faulty one.
func nextOption(options []byte) (option, rest []byte) {
	for len(options) > 0 && options[0] == header.TCPOptionNOP {
		options = options[1:]
	}
	if len(options) < 2 || options[0] == header.TCPOptionEOL || options[1] < 2 || int(options[1]) > len(options) {
		return nil, nil
	}
	return options[:options[1]], options[options[1]:]
}

// stampsOf returns the timestamp and its echo, where they lie in the segment, or nil.
func stampsOf(segment tcpSegment) []byte {
	for option, rest := nextOption(segment.Options()); option != nil; option, rest = nextOption(rest) {
		if option[0] == header.TCPOptionTS && len(option) == header.TCPOptionTSLength {
			return option[2:]
		}
	}
	return nil
}

func setFlags(segment tcpSegment, flags header.TCPFlags) {
	if old := segment.Flags(); flags != old {
		mendChecksum(segment, uint16(old), uint16(flags))
		segment.SetFlags(uint8(flags))
	}
}

func mendChecksum(segment tcpSegment, before, after uint16) {
	segment.SetChecksum(ipsum.Mend(segment.Checksum(), before, after))
}

package netstack

import (
	"encoding/binary"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/seqnum"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
	"github.com/vrouter-lab/vrouter/qdisc"
)

// Most segments of a scripted flow differ from the last only in their numbers. So, like a network card with offloads,
// the host copies the headers that gVisor last wrote: to send zeros (offload_send.go), and to acknowledge full segments
// (offload_receive.go). All else is gVisor's. The packets on the wire are the same either way.

// template is the IP and TCP headers of a connection's plain segment, whose only option is the timestamps.
type template struct {
	bytes    [header.IPv6MinimumSize + plainHeader]byte
	ipHeader uint8 // 0 until gVisor has written such a segment
}

const (
	plainHeader = header.TCPMinimumSize + 12
	// plainOptions is how they start: two NOPs, then the timestamps' kind and length.
	plainOptions = 0x0101080a
)

func isPlain(segment tcpSegment) bool {
	return segment.DataOffset() == plainHeader && segment.Flags()&^header.TCPFlagPsh == header.TCPFlagAck &&
		binary.BigEndian.Uint32(segment.TCP[header.TCPMinimumSize:]) == plainOptions
}

func (t *template) learn(p *qdisc.Packet, segment tcpSegment) {
	if ipHeader := len(p.Head()) - len(p.TransportHead()); isPlain(segment) && ipHeader+plainHeader <= len(t.bytes) {
		t.ipHeader = uint8(ipHeader)
		copy(t.bytes[:], p.Head()[:ipHeader+plainHeader])
	}
}

func (t *template) segment() header.TCP { return t.bytes[t.ipHeader : t.ipHeader+plainHeader] }

// timestamp is the connection's clock.
func (c *connection) timestamp() uint32 {
	return c.tcp.stampOrigin + uint32(c.host.loop.Now()/time.Millisecond)
}

// sendCopy sends a plain segment with so many zeros, and as many of some SACK blocks as fit.
func (c *connection) sendCopy(seq seqnum.Value, size int, blocks []header.SACKBlock) {
	t, headerSize := &c.template, plainHeader
	const mostBlocks = 3
	if len(blocks) > 0 {
		headerSize += 4 + 8*min(len(blocks), mostBlocks)
	}
	p := c.host.pool.GetPadded(int(t.ipHeader)+headerSize, int(t.ipHeader)+headerSize+size)
	packet := p.Head()
	copy(packet, t.bytes[:t.ipHeader+plainHeader])
	var addresses []byte
	if t.ipHeader == header.IPv6MinimumSize {
		header.IPv6(packet).SetPayloadLength(uint16(headerSize + size))
		addresses = packet[8:header.IPv6MinimumSize]
	} else {
		ip := header.IPv4(packet)
		ip.SetChecksum(ipsum.Mend(ip.Checksum(), ip.TotalLength(), uint16(p.Size())))
		ip.SetTotalLength(uint16(p.Size()))
		addresses = packet[12:header.IPv4MinimumSize]
	}
	segment := tcpSegment{packet[t.ipHeader:], size}
	segment.SetSequenceNumber(uint32(seq))
	segment.SetAckNumber(uint32(c.tcp.receiveNext()))
	segment.SetDataOffset(uint8(headerSize))
	segment.SetFlags(uint8(header.TCPFlagAck))
	binary.BigEndian.PutUint32(segment.TCP[plainHeader-8:], c.timestamp())
	binary.BigEndian.PutUint32(segment.TCP[plainHeader-4:], c.tcp.endpoint.RecentTS)
	if option := segment.TCP[plainHeader:]; len(option) > 0 {
		option[0], option[1] = header.TCPOptionNOP, header.TCPOptionNOP
		header.EncodeSACKBlocks(blocks, option[2:])
	}
	segment.SetChecksum(0)
	sum := ipsum.OfPseudoHeader(addresses, header.TCPProtocolNumber, headerSize+size) + ipsum.Of(segment.TCP) // zeros add nothing
	segment.SetChecksum(sum.Checksum())
	_ = p.Parse() // as the original did
	if c.finishSegment(p, segment) {
		c.host.Send(p)
	} else {
		c.host.pool.Put(p)
	}
}

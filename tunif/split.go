package tunif

import (
	"encoding/binary"

	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"
)

// splitter cuts the kernel's frames into the packets that a network card would send.
type splitter struct {
	headers []byte // of the run at hand
}

// split passes on a frame's packets, or reports that it is malformed. It copies no payload: each packet's
// headers are written over the end of the one before.
func (s *splitter) split(frame []byte, handle func(packet []byte)) bool {
	if len(frame) <= offloadSize {
		return false
	}
	o, whole := readOffload(frame), frame[offloadSize:len(frame):len(frame)]
	if o.unsummed && o.transport+o.checksumAt+checksum.Size > len(whole) {
		return false
	}
	if o.kind == onePacket {
		if o.unsummed {
			o.completeChecksum(whole)
		}
		handle(whole)
		return true
	}
	headers, ok := o.measureHeaders(whole)
	if !ok {
		return false
	}
	s.headers = append(s.headers[:0], whole[:headers]...)
	// The pseudo-header's sum has the run's length in it, and each packet needs its own.
	addresses := checksum.Combine(binary.BigEndian.Uint16(o.checksumField(whole)), ^uint16(len(whole)-o.transport))
	for before := 0; headers+before < len(whole); before += o.segment {
		end := min(headers+before+o.segment, len(whole))
		packet := whole[before:end:end]
		copy(packet, s.headers)
		o.number(packet, before, end == len(whole))
		o.setLengths(packet)
		checksum.Put(o.checksumField(packet), checksum.Combine(addresses, uint16(len(packet)-o.transport)))
		o.completeChecksum(packet)
		handle(packet)
	}
	return true
}

// measureHeaders returns the size of a run's headers, and whether they are whole and have a payload after them.
func (o offload) measureHeaders(run []byte) (size int, ok bool) {
	leastIP := header.IPv6MinimumSize
	if isIPv4(run) {
		leastIP = max(header.IPv4MinimumSize, int(header.IPv4(run).HeaderLength()))
	}
	if !o.unsummed || o.segment == 0 || o.transport < leastIP {
		return 0, false
	}
	switch o.kind {
	case udp:
		size, ok = header.UDPMinimumSize, o.checksumAt == udpChecksumAt
	case tcpIPv4, tcpIPv6:
		if o.checksumAt == tcpChecksumAt {
			size = int(header.TCP(run[o.transport:]).DataOffset())
			ok = size >= header.TCPMinimumSize
		}
	}
	return o.transport + size, ok && o.transport+size < len(run)
}

// number gives a packet its place in its run, after so many bytes of payload.
func (o offload) number(packet []byte, before int, last bool) {
	if isIPv4(packet) {
		ip := header.IPv4(packet)
		ip.SetID(ip.ID() + uint16(before/o.segment))
	}
	if o.kind == udp {
		return
	}
	tcp := header.TCP(packet[o.transport:])
	tcp.SetSequenceNumber(tcp.SequenceNumber() + uint32(before))
	if !last {
		tcp.SetFlags(uint8(tcp.Flags() &^ (header.TCPFlagFin | header.TCPFlagPsh)))
	}
}

func (o offload) completeChecksum(packet []byte) {
	sum := ^checksum.Checksum(packet[o.transport:], 0)
	if sum == 0 && o.checksumAt == udpChecksumAt {
		sum = 0xffff // to UDP, 0 means none (RFC 768)
	}
	checksum.Put(o.checksumField(packet), sum)
}

package tunif

import (
	"bytes"

	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
)

// segment is a packet on its way to the kernel. Its kind is onePacket, which nothing joins, unless
// it is whole TCP or UDP right behind an IP header with no options.
type segment struct {
	packet             []byte
	kind               runKind
	transport, headers int // where the transport's header starts and ends
}

func readSegment(packet []byte) segment {
	s := segment{packet: packet}
	var protocol uint8
	tcpKind := tcpIPv4
	switch four, six := header.IPv4(packet), header.IPv6(packet); {
	case four.IsValid(len(packet)):
		if int(four.TotalLength()) == len(packet) && four.HeaderLength() == header.IPv4MinimumSize && !four.More() && four.FragmentOffset() == 0 {
			protocol, s.transport = four.Protocol(), header.IPv4MinimumSize
		}
	case six.IsValid(len(packet)) && header.IPv6MinimumSize+int(six.PayloadLength()) == len(packet):
		protocol, s.transport, tcpKind = six.NextHeader(), header.IPv6MinimumSize, tcpIPv6
	}
	switch rest := packet[s.transport:]; {
	case protocol == uint8(header.TCPProtocolNumber) && len(rest) >= header.TCPMinimumSize:
		if size := int(header.TCP(rest).DataOffset()); header.TCPMinimumSize <= size && size <= len(rest) {
			s.kind, s.headers = tcpKind, s.transport+size
		}
	case protocol == uint8(header.UDPProtocolNumber) && len(rest) >= header.UDPMinimumSize && int(header.UDP(rest).Length()) == len(rest):
		s.kind, s.headers = udp, s.transport+header.UDPMinimumSize
	}
	return s
}

func (s segment) payload() []byte { return s.packet[s.headers:] }

func (s segment) tcp() header.TCP { return s.packet[s.transport:s.headers] }

// addresses is the source and the destination, with which either IP header ends.
func (s segment) addresses() []byte {
	if s.transport == header.IPv4MinimumSize {
		return s.packet[s.transport-2*header.IPv4AddressSize : s.transport]
	}
	return s.packet[s.transport-2*header.IPv6AddressSize : s.transport]
}

// mayShareFlow is true also of a packet whose flow cannot be told.
func (s segment) mayShareFlow(other segment) bool {
	const ports = 4
	return s.kind == onePacket || other.kind == onePacket ||
		s.kind == other.kind && bytes.Equal(s.packet[s.transport:][:ports], other.packet[other.transport:][:ports]) &&
			bytes.Equal(s.addresses(), other.addresses())
}

// follows reports whether a segment has data, and the headers that come next after those of another that may share its flow.
func (s segment) follows(before segment) bool {
	if s.kind == onePacket || s.kind != before.kind || s.headers != before.headers || len(s.payload()) == 0 || !s.followsInIP(before) {
		return false
	}
	if s.kind == udp {
		return true
	}
	// Bytes 8 to 12 are the ACK, the header's size and accurate ECN's flag; 14 and 15 the window; from 18 on are the options.
	now, then := s.tcp(), before.tcp()
	return now.SequenceNumber() == then.SequenceNumber()+uint32(len(before.payload())) &&
		then.Flags() == header.TCPFlagAck && now.Flags()&^header.TCPFlagPsh == header.TCPFlagAck &&
		bytes.Equal(now[8:13], then[8:13]) && bytes.Equal(now[14:16], then[14:16]) && bytes.Equal(now[18:], then[18:])
}

func (s segment) followsInIP(before segment) bool {
	if !isIPv4(s.packet) {
		const classAndLabel = 4
		return bytes.Equal(s.packet[:classAndLabel], before.packet[:classAndLabel]) &&
			header.IPv6(s.packet).HopLimit() == header.IPv6(before.packet).HopLimit()
	}
	now, then := header.IPv4(s.packet), header.IPv4(before.packet)
	class, _ := now.TOS()
	classBefore, _ := then.TOS()
	// The ID means nothing in a packet that cannot be fragmented (RFC 6864).
	return class == classBefore && now.TTL() == then.TTL() && now.Flags() == then.Flags() &&
		(now.Flags()&header.IPv4FlagDontFragment != 0 || now.ID() == then.ID()+1)
}

// isIntact reports whether the segment has all its checksums, and they are right.
func (s segment) isIntact() bool {
	const right = 0xffff
	if isIPv4(s.packet) && !ipsum.IsRight(s.packet) || s.kind == udp && header.UDP(s.packet[s.transport:]).Checksum() == 0 {
		return false
	}
	return checksum.Checksum(s.packet[s.transport:], s.pseudoHeaderSum(len(s.packet))) == right
}

// pseudoHeaderSum is for a packet with the segment's headers and some size.
func (s segment) pseudoHeaderSum(size int) uint16 {
	protocol := header.TCPProtocolNumber
	if s.kind == udp {
		protocol = header.UDPProtocolNumber
	}
	return ^ipsum.OfPseudoHeader(s.addresses(), protocol, size-s.transport).Checksum()
}

package tunif

import (
	"encoding/binary"

	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
)

// A frame is what one read or write of a device carries: an offload header, and then one IP packet, or a run of a flow's
// segments behind one set of headers. The layout is in "Virtual I/O Device (VIRTIO)", section 5.1.6.
const (
	offloadSize   = 10
	largestPacket = 65535
	largestFrame  = offloadSize + largestPacket + 1 // the kernel's own runs may fill 64 KiB
)

type runKind uint8

const (
	onePacket runKind = 0
	tcpIPv4   runKind = 1
	tcpIPv6   runKind = 4
	udp       runKind = 5
)

// Where each protocol has its checksum.
const tcpChecksumAt, udpChecksumAt = 16, 6

// offload is a frame's header.
type offload struct {
	// unsummed says that the transport's checksum field holds only the sum of the pseudo-header.
	unsummed   bool
	kind       runKind
	headers    int // a hint of their size, which the kernel does not fill in exactly
	segment    int // the payload of each packet but the last
	transport  int // where its header starts
	checksumAt int // from there
}

func readOffload(frame []byte) offload {
	word := func(at int) int { return int(binary.NativeEndian.Uint16(frame[at:])) }
	return offload{frame[0]&1 != 0, runKind(frame[1]), word(2), word(4), word(6), word(8)}
}

func (o offload) appendTo(frame []byte) []byte {
	var flags byte
	if o.unsummed {
		flags = 1
	}
	frame = append(frame, flags, byte(o.kind))
	for _, word := range [...]int{o.headers, o.segment, o.transport, o.checksumAt} {
		frame = binary.NativeEndian.AppendUint16(frame, uint16(word))
	}
	return frame
}

func isIPv4(packet []byte) bool { return header.IPVersion(packet) == header.IPv4Version }

// setLengths writes a packet's size into its headers, and renews IPv4's checksum.
func (o offload) setLengths(packet []byte) {
	if o.kind == udp {
		header.UDP(packet[o.transport:]).SetLength(uint16(len(packet) - o.transport))
	}
	if !isIPv4(packet) {
		header.IPv6(packet).SetPayloadLength(uint16(len(packet) - header.IPv6MinimumSize))
		return
	}
	ip := header.IPv4(packet)
	ip.SetTotalLength(uint16(len(packet)))
	ipsum.Fill(ip)
}

// checksumField is where the transport's checksum lies in a packet.
func (o offload) checksumField(packet []byte) []byte {
	return packet[o.transport+o.checksumAt:][:checksum.Size]
}

package netstack

import (
	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/transport/tcp"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
	"github.com/vrouter-lab/vrouter/qdisc"
)

// send adds the SACK blocks that gVisor leaves out once it has sent a FIN. Without them, an upload to a server that
// has closed its own half mends one loss in each round trip at best.
func (i *Interceptor) send(p *qdisc.Packet) {
	if blocks := i.missingSACKs(p); len(blocks) > 0 {
		p = withSACKs(p, blocks, i.pool)
	}
	i.config.Send(p)
}

func (i *Interceptor) missingSACKs(p *qdisc.Packet) []header.SACKBlock {
	if !isSegment(p) {
		return nil
	}
	segment, host := segmentOf(p), i.hostAt(p.Flow.Src)
	if host == nil || segment.size > 0 || segment.Flags()&(synAck|header.TCPFlagRst) != header.TCPFlagAck {
		return nil
	}
	c := host.connections.find(keyOf(p.Flow.Dst, p.Flow.DstPort, p.Flow.SrcPort))
	if c == nil || !c.tcp.established() || !c.tcp.endpoint.SACKPermitted {
		return nil
	}
	if state := c.tcp.endpoint.EndpointState(); state != tcp.StateFinWait1 && state != tcp.StateFinWait2 {
		return nil
	}
	var options segmentOptions
	options.read(segment)
	if options.blocks > 0 { // a D-SACK
		return nil
	}
	held, room := c.tcp.heldRanges(), max(header.TCPHeaderMaximumSize-len(segment.TCP)-sackOverhead, 0)
	return held[:min(len(held), room/sackBlockBytes)]
}

// A SACK option is two bytes of padding, its kind, its length and its blocks.
const sackOverhead, sackBlockBytes = 4, 8

// withSACKs takes a segment with no data, and returns a longer one.
func withSACKs(p *qdisc.Packet, blocks []header.SACKBlock, pool *qdisc.Pool) *qdisc.Packet {
	defer pool.Put(p)
	longer := pool.Get(len(p.Bytes()) + sackOverhead + sackBlockBytes*len(blocks))
	data := longer.Bytes()
	option := data[copy(data, p.Bytes()):]
	option[0], option[1] = header.TCPOptionNOP, header.TCPOptionNOP
	header.EncodeSACKBlocks(blocks, option[2:])

	var network header.Network
	if ip := header.IPv4(data); p.Flow.Src.Is4() {
		ip.SetTotalLength(uint16(len(ip)))
		ipsum.Fill(ip)
		network = ip
	} else {
		header.IPv6(data).SetPayloadLength(uint16(len(data) - header.IPv6MinimumSize))
		network = header.IPv6(data)
	}
	segment := header.TCP(network.Payload())
	segment.SetDataOffset(uint8(len(segment)))
	segment.SetChecksum(0)
	pseudo := header.PseudoHeaderChecksum(tcp.ProtocolNumber, network.SourceAddress(), network.DestinationAddress(), uint16(len(segment)))
	segment.SetChecksum(^checksum.Checksum(segment, pseudo))
	_ = longer.Parse() // as the original did
	return longer
}

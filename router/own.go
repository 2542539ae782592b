package router

import (
	"net/netip"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
	"github.com/vrouter-lab/vrouter/qdisc"
)

// ownTraffic is what a router remembers in order to act as a host.
type ownTraffic struct {
	partials  []*partial // oldest first
	lastID    uint32
	paidUntil map[errorBudget]time.Duration
}

// errorBudget names a token bucket. Too-big messages have their own, so that no flood stops path MTU discovery.
type errorBudget struct {
	to     netip.Addr
	tooBig bool
}

const (
	errorBurst     = 50
	errorInterval  = 100 * time.Millisecond
	tooBigInterval = time.Millisecond
)

func (r *Router) state() *ownTraffic {
	if r.own == nil {
		r.own = &ownTraffic{paidUntil: map[errorBudget]time.Duration{}}
	}
	return r.own
}

// portToward returns nil if there is no route.
func (r *Router) portToward(addr netip.Addr) *Port {
	if to, ok := NodeAt(addr); ok {
		if edge, _, ok := r.Routes.Next(r.Node, to); ok {
			return r.Ports[edge]
		}
	}
	return nil
}

// mayComplain limits the rate of errors (RFC 4443, section 2.4; RFC 1812, section 4.3.2.8).
func (r *Router) mayComplain(to netip.Addr, kind icmpKind) bool {
	back := r.portToward(to)
	if back == nil {
		return false
	}
	budget, interval := errorBudget{to, kind == packetTooBig}, errorInterval
	if budget.tooBig {
		interval = tooBigInterval
	}
	now := back.loop.Now()
	until := max(r.state().paidUntil[budget], now) + interval
	if until-now > errorBurst*interval {
		return false
	}
	r.own.paidUntil[budget] = until
	return true
}

// newPacket returns a packet with its IP header filled in, and the room after it.
func (r *Router) newPacket(flow qdisc.Flow, class uint8, length int) (p *qdisc.Packet, message []byte) {
	src, dst := address(flow.Src), address(flow.Dst)
	if flow.Src.Is6() {
		p = r.Pool.Get(header.IPv6MinimumSize + length)
		header.IPv6(p.Bytes()).Encode(&header.IPv6Fields{
			PayloadLength: uint16(length), TransportProtocol: tcpip.TransportProtocolNumber(flow.Protocol),
			TrafficClass: class, HopLimit: initialTTL, SrcAddr: src, DstAddr: dst,
		})
		return p, p.Bytes()[header.IPv6MinimumSize:]
	}
	p = r.Pool.Get(header.IPv4MinimumSize + length)
	ip := header.IPv4(p.Bytes())
	ip.Encode(&header.IPv4Fields{
		TOS: class, ID: uint16(r.nextID()), TotalLength: uint16(len(ip)), Protocol: uint8(flow.Protocol),
		TTL: initialTTL, SrcAddr: src, DstAddr: dst,
	})
	ipsum.Fill(ip)
	return p, ip[header.IPv4MinimumSize:]
}

func (r *Router) nextID() uint32 {
	r.state().lastID++
	return r.own.lastID
}

// originate sends a packet that the router has written.
func (r *Router) originate(p *qdisc.Packet) {
	p.Hops = 1
	var port *Port
	if p.Parse() == nil {
		port = r.route(p)
	}
	switch {
	case port == nil:
		r.Pool.Put(p)
	case p.Flow.Src.Is6() && p.Size() > header.IPv6MinimumMTU: // a router learns no path's MTU
		for _, part := range fragmentOwn6(p, r.nextID(), r.Pool) {
			port.Send(part)
		}
		r.Pool.Put(p)
	default:
		r.send(p, port)
	}
}

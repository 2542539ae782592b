package router

import (
	"math"
	"slices"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/vrouter-lab/vrouter/internal/hosts/ipsum"
	"github.com/vrouter-lab/vrouter/qdisc"
	"github.com/vrouter-lab/vrouter/router/event"
)

// The limits on datagrams for the router itself that still lack a fragment.
const (
	mostPartials   = 64
	mostPieces     = 256
	reassemblyTime = 60 * time.Second // RFC 8200, section 4.5
)

type piece struct {
	offset int
	data   []byte
}

// partial keeps its fragments, so that each can be counted if nothing comes of them.
type partial struct {
	flow      qdisc.Flow
	id        uint32
	expiry    *event.Timer
	fragments []*qdisc.Packet
	first     *qdisc.Packet // the one at offset 0, once it is here
	pieces    []piece
	held      int
	length    int // 0 until the last fragment is here
}

// reassemble takes a fragment (RFC 791, section 3.2), and answers its datagram once that is whole.
func (r *Router) reassemble(p *qdisc.Packet) {
	back := r.portToward(p.Flow.Src)
	if back == nil {
		r.release(Unjoined, p)
		return
	}
	id, part, more := readFragment(p)
	d := r.partialFor(p.Flow, id, back.loop)
	if slices.ContainsFunc(d.pieces, func(old piece) bool { return old.offset == part.offset && len(old.data) == len(part.data) }) {
		r.release(Unjoined, p) // a duplicate does no harm
		return
	}
	d.fragments = append(d.fragments, p)
	switch {
	case !d.take(p, part, more):
		r.endPartial(d, Unjoined)
	case d.length > 0 && d.held >= d.length:
		r.endPartial(d, r.respondToJoined(d.join()))
	}
}

// partialFor begins a datagram if need be. The oldest makes way.
func (r *Router) partialFor(flow qdisc.Flow, id uint32, loop *event.Loop) *partial {
	own := r.state()
	if i := slices.IndexFunc(own.partials, func(d *partial) bool { return d.flow == flow && d.id == id }); i >= 0 {
		return own.partials[i]
	}
	if len(own.partials) == mostPartials {
		r.endPartial(own.partials[0], Unjoined)
	}
	d := &partial{flow: flow, id: id}
	d.expiry = loop.At(loop.Now()+reassemblyTime, func() {
		if d.first != nil { // RFC 1122, section 3.3.2
			r.complain(d.first, joinTimedOut, 0)
		}
		r.endPartial(d, Unjoined)
	})
	own.partials = append(own.partials, d)
	return d
}

func (r *Router) endPartial(d *partial, reason qdisc.Reason) {
	d.expiry.Stop()
	r.own.partials = slices.DeleteFunc(r.own.partials, func(other *partial) bool { return other == d })
	r.release(reason, d.fragments...)
}

func (r *Router) respondToJoined(datagram []byte) qdisc.Reason {
	whole := r.Pool.Get(len(datagram))
	defer r.Pool.Put(whole)
	copy(whole.Bytes(), datagram)
	if whole.Parse() != nil || whole.IsFragment() {
		return Unjoined
	}
	return r.respond(whole)
}

func readFragment(p *qdisc.Packet) (id uint32, part piece, more bool) {
	if p.Flow.Src.Is4() {
		ip := header.IPv4(p.Bytes())
		return uint32(ip.ID()), piece{int(ip.FragmentOffset()), ip.Payload()}, ip.More()
	}
	// Parse has checked that the extension headers lead to a fragment header.
	next, rest := header.IPv6(p.Bytes()).NextHeader(), p.Bytes()[header.IPv6MinimumSize:]
	for next != header.IPv6FragmentHeader {
		next, rest = rest[0], rest[8+8*int(rest[1]):]
	}
	f := header.IPv6Fragment(rest)
	return f.ID(), piece{8 * int(f.FragmentOffset()), f.Payload()}, f.More()
}

// take reports whether the datagram is still sound. An overlap spoils it (RFC 5722).
func (d *partial) take(p *qdisc.Packet, part piece, more bool) (sound bool) {
	end := part.offset + len(part.data)
	for _, old := range d.pieces {
		if part.offset < old.offset+len(old.data) && old.offset < end {
			return false
		}
	}
	if len(part.data) == 0 || end > math.MaxUint16 || len(d.pieces) == mostPieces || !more && d.length != 0 {
		return false
	}
	if !more {
		d.length = end
	}
	if part.offset == 0 {
		d.first = p
	}
	d.pieces = append(d.pieces, part)
	d.held += len(part.data)
	return true
}

// join returns nil if the pieces leave a hole, or make too long a datagram.
func (d *partial) join() []byte {
	slices.SortFunc(d.pieces, func(a, b piece) int { return a.offset - b.offset })
	if d.first == nil {
		return nil
	}
	head := header.IPv6MinimumSize
	if d.flow.Src.Is4() {
		head = int(header.IPv4(d.first.Bytes()).HeaderLength())
	}
	whole := slices.Clone(d.first.Bytes()[:head])
	for _, part := range d.pieces {
		if part.offset != len(whole)-head || part.offset >= d.length {
			return nil
		}
		whole = append(whole, part.data...)
	}
	if d.flow.Src.Is6() {
		header.IPv6(whole).SetPayloadLength(uint16(d.length))
		header.IPv6(whole).SetNextHeader(uint8(d.flow.Protocol))
		return whole
	}
	if len(whole) > math.MaxUint16 {
		return nil
	}
	ip := header.IPv4(whole)
	ip.SetTotalLength(uint16(len(ip)))
	ip.SetFlagsFragmentOffset(0, 0)
	ipsum.Fill(ip)
	return whole
}

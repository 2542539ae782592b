package engine

import (
	"github.com/vrouter-lab/vrouter/internal/engine/prefetch"
	"github.com/vrouter-lab/vrouter/internal/labfile/plan"
	"github.com/vrouter-lab/vrouter/qdisc"
	"github.com/vrouter-lab/vrouter/router"
)

// nodesBeyondCache is the size from which a lab gains by foresight.
const nodesBeyondCache = 2000

// foresight asks for the memory that a packet will meet at its last port, and then at its host. It changes no result.
type foresight struct {
	engine *Engine
	lists  []prefetch.List // by node
	// packets picks those that renew a list, since connections come and go, and their queues move as they grow.
	packets uint
}

func newForesight(e *Engine) *foresight {
	if len(e.plan.Nodes) < nodesBeyondCache || e.withoutForesight {
		return nil
	}
	return &foresight{engine: e, lists: make([]prefetch.List, len(e.plan.Nodes))}
}

// before returns what takes a link's packets in place of its far end.
func (f *foresight) before(link *plan.Port, end router.Receiver) router.Receiver {
	if f == nil {
		return end
	}
	switch end := end.(type) {
	case *endHost:
		return hostInSight{end}
	case *router.Router:
		if f.engine.hosts[link.From] == nil {
			return &routerInSight{end, f}
		}
	}
	return end
}

type routerInSight struct {
	*router.Router
	*foresight
}

func (r *routerInSight) Receive(p *qdisc.Packet) {
	const packetsPerRenewal = 11 // a prime, so that hosts that take turns all have theirs
	if to, ok := router.NodeAt(p.Flow.Dst); ok && int(to) < len(r.lists) {
		list := &r.lists[to]
		prefetch.Object(list)
		if edge, routersLeft, ok := r.Routes.Next(r.Node, to); ok && routersLeft == 0 {
			list.FetchFirst()
			r.packets++
			if r.packets%packetsPerRenewal == 0 {
				list.FetchSecond()
				r.renew(list, edge, to, p.Tag)
			}
		}
	}
	r.Router.Receive(p)
}

type hostInSight struct{ *endHost }

func (h hostInSight) Receive(p *qdisc.Packet) {
	h.engine.foresight.lists[h.node].FetchSecond()
	h.endHost.Receive(p)
}

// renew lists things in the order in which a packet with a tag meets them, from an edge on.
func (r *routerInSight) renew(l *prefetch.List, edge int, node router.Node, tag int) {
	e := r.engine
	h := e.hosts[node]
	up, sends := r.Routes.Uplink(node)
	if h == nil || !sends {
		return
	}
	l.Clear()
	prefetch.Add(l, &r.Ports[edge])
	e.ports[edge].listMemory(l)
	prefetch.Add(l, h)
	l.EndFirst()
	if tag <= 0 {
		tag = h.lastTag
	}
	if tag > 0 {
		prefetch.Add(l, &e.flows[tag-1])
		e.flows[tag-1].listMemory(l, node)
	}
	if h.emulated != nil {
		h.emulated.ListMemory(l)
	}
	e.ports[up].listMemory(l)
}

// listMemory takes only the cache lines at the front of each part, where the fields lie that every packet needs.
func (p *port) listMemory(l *prefetch.List) {
	prefetch.AddFront(l, p.wire, 6)
	prefetch.AddFront(l, p.wire.Queue(), 3)
	prefetch.AddHeld(l, p.wire.Queue().Policy())
	prefetch.AddFront(l, p, 1)
}

func (f *flow) listMemory(l *prefetch.List, at router.Node) {
	prefetch.Add(l, f)
	if at == f.sink {
		prefetch.Add(l, f.inGroup)
		prefetch.AddItems(l, f.atPorts)
		for _, s := range f.atPorts {
			prefetch.Add(l, s)
		}
	}
	if at == f.From {
		prefetch.Add(l, f.jitter)
		prefetch.AddFront(l, f.jitterRand, 1)
	}
}

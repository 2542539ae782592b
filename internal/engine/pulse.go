package engine

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/vrouter-lab/vrouter/labs/result"
	"github.com/vrouter-lab/vrouter/qdisc/unit"
	"github.com/vrouter-lab/vrouter/router"
)

// Pulse is a bottleneck since the last pulse.
type Pulse struct {
	Port, Policy    string
	Rate            unit.Rate     // carried
	QueueDelay      result.Number // mean, in milliseconds
	Dropped, Marked int64
	// Top is the flows across the port that delivered most, fastest first.
	Top []FlowRate
}

// FlowRate is a flow's throughput.
type FlowRate struct {
	Name string
	Rate unit.Rate
}

// Pulse describes the ports of which the summary is chosen, since the last call.
func (e *Engine) Pulse() []Pulse {
	const mostTop = 3
	span := e.Loop.Now() - e.pulsedAt
	e.pulsedAt = e.Loop.Now()
	across := map[int][]FlowRate{}
	note := func(m *meter, name string, from, to router.Node) {
		if delivered := m.count.delivered.Bytes; delivered > m.atPulse {
			for _, port := range e.plan.Routes.Path(from, to) {
				across[port] = append(across[port], FlowRate{name, (delivered - m.atPulse).Per(span)})
			}
			m.atPulse = delivered
		}
	}
	for _, g := range e.groups {
		for i, f := range g.flows {
			note(&f.meter, fmt.Sprintf("%s %d", g.Name, i), f.From, f.To)
		}
	}
	for _, f := range e.attached.inOrder() {
		if to, ok := e.nodeAt(f.flow.Dst); ok {
			note(&f.meter, e.nameOf(f), f.from, to)
		}
	}

	var pulses []Pulse
	for _, i := range e.plan.SummaryCandidates {
		p, top := e.ports[i], across[i]
		now := p.read()
		d := now.since(*cmp.Or(p.atPulse, new(portReading)))
		p.atPulse = &now
		slices.SortStableFunc(top, func(a, b FlowRate) int { return cmp.Compare(b.Rate, a.Rate) })
		pulses = append(pulses, Pulse{
			Port: p.Name, Policy: p.wire.Queue().Config().Name(), Rate: unit.Rate(d.carried / max(span, time.Nanosecond).Seconds()),
			QueueDelay: d.meanDelay(), Dropped: d.dropped, Marked: d.marked,
			Top: top[:min(len(top), mostTop)],
		})
	}
	return pulses
}

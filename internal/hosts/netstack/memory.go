package netstack

import "github.com/vrouter-lab/vrouter/internal/engine/prefetch"

// ListMemory lists what a segment of the host's first connection is likely to meet.
func (h *Host) ListMemory(l *prefetch.List) {
	prefetch.AddFront(l, h, 2)
	prefetch.AddFunc(l, h.Send)
	c := h.connections.first
	if c == nil || !c.tcp.established() {
		return
	}
	prefetch.Add(l, c)
	prefetch.AddFront(l, c.endpoint, 1)
	c.tcp.listMemory(l)
	if c.discard != nil {
		prefetch.AddFunc(l, c.discard)
		prefetch.AddItems(l, c.held[:cap(c.held)])
	}
	if d, ok := c.driver.(*rackDriver); ok {
		prefetch.Add(l, d)
		d.recovery.ListMemory(l)
	}
}

package netstack

// connections is those of a host. Most hosts have one, and are spared a map.
type connections struct {
	first  *connection // or nil
	others map[connectionKey]*connection
}

// find returns nil if there is none.
func (t *connections) find(key connectionKey) *connection {
	if t.first != nil && t.first.key == key {
		return t.first
	}
	return t.others[key]
}

// add replaces any connection with the same key.
func (t *connections) add(c *connection) {
	t.remove(c.key)
	switch {
	case t.first == nil:
		t.first = c
	case t.others == nil:
		t.others = map[connectionKey]*connection{c.key: c}
	default:
		t.others[c.key] = c
	}
}

func (t *connections) remove(key connectionKey) {
	if t.first != nil && t.first.key == key {
		t.first = nil
	}
	delete(t.others, key)
}

func (t *connections) len() int {
	if t.first == nil {
		return len(t.others)
	}
	return len(t.others) + 1
}

func (t *connections) each(do func(*connection)) {
	if t.first != nil {
		do(t.first)
	}
	for _, c := range t.others {
		do(c)
	}
}

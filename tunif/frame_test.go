package tunif

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
)

// slowSum is RFC 1071's, a byte at a time.
func slowSum(parts ...[]byte) uint16 {
	var sum uint32
	for i, b := range slices.Concat(parts...) {
		sum += uint32(b) << (8 * (1 - i%2))
		sum = sum&0xffff + sum>>16
	}
	return uint16(sum)
}

// draft is a packet of the tests. Its zero value is TCP over IPv4 with only the ACK flag.
type draft struct {
	ipv6, udp, mayFragment          bool
	class, hops, flags, window      byte
	host, port, ack, stamp, moreECN byte
	id                              uint16
	sequence                        uint32
	size                            int
	wrongSum, noSum                 bool
}

func (d draft) bytes() []byte {
	put := binary.BigEndian.PutUint16
	transport, protocol, sumAt := []byte{0, d.port, 0, 80, 0, 0, 0, 0}, byte(17), 6
	if !d.udp {
		protocol, sumAt = 6, 16
		binary.BigEndian.PutUint32(transport[4:], d.sequence)
		transport = append(transport, 0, 0, 0, d.ack, 8<<4|d.moreECN, 0x10|d.flags, 1, d.window, 0, 0, 0, 0)
		transport = append(transport, 1, 1, 8, 10, 0, 0, 0, d.stamp, 0, 0, 0, 0)
	}
	for i := range d.size {
		transport = append(transport, byte((int(d.sequence)+i)%251))
	}
	size := binary.BigEndian.AppendUint16(nil, uint16(len(transport)))
	if d.udp {
		copy(transport[4:], size)
	}
	addresses := []byte{10, 0, 0, d.host, 10, 0, 1, 1}
	ip := slices.Concat([]byte{0x45, d.class, 0, 0, byte(d.id >> 8), byte(d.id), 0x40, 0, 64 - d.hops, protocol, 0, 0}, addresses)
	if d.mayFragment {
		ip[6] = 0
	}
	put(ip[2:], uint16(len(ip)+len(transport)))
	put(ip[10:], ^slowSum(ip))
	if d.ipv6 {
		addresses = bytes.Repeat(addresses, 4)
		ip = slices.Concat([]byte{0x60 | d.class>>4, d.class << 4, 0, 0}, size, []byte{protocol, 64 - d.hops}, addresses)
	}
	if sum := ^slowSum(addresses, []byte{0, protocol}, size, transport); d.udp && sum == 0 {
		put(transport[sumAt:], 0xffff)
	} else if !d.noSum {
		put(transport[sumAt:], sum)
	}
	if d.wrongSum {
		transport[len(transport)-1] ^= 1
	}
	return append(ip, transport...)
}

func (d draft) next() draft {
	d.id, d.sequence = d.id+1, d.sequence+uint32(d.size)
	return d
}

func joined(joinsUDP bool, drafts ...draft) (frames [][]byte, counts []int) {
	j := joiner{joinsUDP: joinsUDP, write: func(frame []byte, packets int) {
		frames, counts = append(frames, slices.Clone(frame)), append(counts, packets)
	}}
	for _, d := range drafts {
		j.add(d.bytes())
	}
	j.flush()
	return frames, counts
}

func TestOnlyLikeSegmentsAreJoined(t *testing.T) {
	const fin, push, ece, cwr = 0x01, 0x08, 0x40, 0x80
	apart, lastApart, together := []int{1, 1, 1}, []int{2, 1}, []int{3}
	for name, c := range map[string]struct {
		middle func(*draft)
		want   []int
	}{
		"nothing":          {func(*draft) {}, together},
		"a CE mark":        {func(d *draft) { d.class = 3 }, apart},
		"a DSCP":           {func(d *draft) { d.class = 0x20 }, apart},
		"the TTL":          {func(d *draft) { d.hops = 1 }, apart},
		"a gap":            {func(d *draft) { d.sequence++ }, apart},
		"the ACK":          {func(d *draft) { d.ack = 1 }, apart},
		"the window":       {func(d *draft) { d.window = 1 }, apart},
		"the timestamp":    {func(d *draft) { d.stamp = 1 }, apart},
		"FIN":              {func(d *draft) { d.flags = fin }, apart},
		"ECE":              {func(d *draft) { d.flags = ece }, apart},
		"CWR":              {func(d *draft) { d.flags = cwr }, apart},
		"accurate ECN":     {func(d *draft) { d.moreECN = 1 }, apart},
		"a wrong checksum": {func(d *draft) { d.wrongSum = true }, apart},
		"no data":          {func(d *draft) { d.size = 0 }, apart},
		"PSH":              {func(d *draft) { d.flags = push }, lastApart},
		"less data":        {func(d *draft) { d.size-- }, lastApart},
		"the port":         {func(d *draft) { d.port = 1 }, apart},
		"the source":       {func(d *draft) { d.host = 1 }, apart},
	} {
		for _, ipv6 := range []bool{false, true} {
			first := draft{ipv6: ipv6, size: 100}
			middle := first.next()
			c.middle(&middle)
			last := first
			last.sequence = first.next().sequence + uint32(middle.size)
			if _, got := joined(true, first, middle, last); !slices.Equal(got, c.want) {
				t.Errorf("where the middle one differs by %s, IPv6 %t: frames of %v packets, want %v", name, ipv6, got, c.want)
			}
		}
	}
}

func TestRunsHaveLimits(t *testing.T) {
	train := func(d draft, count int) (drafts []draft) {
		for ; len(drafts) < count; d = d.next() {
			drafts = append(drafts, d)
		}
		return drafts
	}
	for name, c := range map[string]struct {
		joinsUDP bool
		drafts   []draft
		want     []int
	}{
		"65,535 bytes":            {true, train(draft{size: 1448}, 50), []int{45, 5}},
		"64 datagrams":            {true, train(draft{udp: true, size: 10}, 70), []int{64, 6}},
		"a kernel without UDP's":  {false, train(draft{udp: true, size: 10}, 2), []int{1, 1}},
		"UDP without a checksum":  {true, train(draft{udp: true, size: 10, noSum: true}, 2), []int{1, 1}},
		"a wrong first checksum":  {true, []draft{{size: 10, wrongSum: true}, {size: 10, sequence: 10}}, []int{1, 1}},
		"more data in the second": {true, []draft{{size: 10}, {size: 11, sequence: 10}}, []int{1, 1}},
		"IDs that count":          {true, []draft{{udp: true, size: 9, mayFragment: true}, {udp: true, size: 9, mayFragment: true}}, []int{1, 1}},
		"two flows in turn":       {true, []draft{{size: 9}, {size: 9, port: 1}, {size: 9, sequence: 9}}, []int{2, 1}},
	} {
		if _, got := joined(c.joinsUDP, c.drafts...); !slices.Equal(got, c.want) {
			t.Errorf("%s: frames of %v packets, want %v", name, got, c.want)
		}
	}
}

// mixedFlows is packets of eight flows, with a disturbance now and then.
func mixedFlows(random *rand.Rand) (drafts []draft) {
	var flows [8]draft
	for i := range flows {
		flows[i] = draft{port: byte(i), ipv6: i&1 != 0, udp: i&2 != 0, size: 1 + random.IntN(1500), id: 65500, sequence: 1<<32 - 9000}
	}
	for range 600 {
		flow := &flows[random.IntN(len(flows))]
		d := *flow
		switch random.IntN(40) {
		case 0:
			d.class = 3
		case 1:
			d.size = random.IntN(1500)
		case 2:
			d.wrongSum = true
		case 3:
			d.flags = 1 << random.IntN(8)
		}
		drafts = append(drafts, d)
		flow.id, flow.sequence = d.next().id, d.next().sequence
	}
	return drafts
}

func TestSplittingUndoesJoining(t *testing.T) {
	for seed := range uint64(20) {
		drafts := mixedFlows(rand.New(rand.NewPCG(seed, 0)))
		want, got := map[byte][][]byte{}, map[byte][][]byte{}
		for _, d := range drafts {
			want[d.port] = append(want[d.port], d.bytes())
		}
		frames, _ := joined(true, drafts...)
		if len(frames) > len(drafts)/2 {
			t.Fatalf("seed %d: %d packets made %d frames", seed, len(drafts), len(frames))
		}
		for _, frame := range frames {
			new(splitter).split(frame, func(packet []byte) {
				port := packet[map[byte]int{4: 21, 6: 41}[packet[0]>>4]]
				got[port] = append(got[port], slices.Clone(packet))
			})
		}
		for port := range want {
			if !slices.EqualFunc(got[port], want[port], bytes.Equal) {
				t.Errorf("seed %d: flow %d has changed", seed, port)
			}
		}
	}
}

func TestDamagedFramesAndPacketsDoNoHarm(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	damaged := func(whole []byte) []byte {
		part := slices.Clone(whole)
		for range 3 {
			part[random.IntN(min(len(part), 70))] = byte(random.IntN(256) >> random.IntN(8))
		}
		return slices.Clip(part[:len(part)-random.IntN(2)*random.IntN(len(part))])
	}
	outcomes := map[bool]int{}
	for i := range 50_000 {
		d := draft{ipv6: i&1 != 0, udp: i&2 != 0, size: 1 + i%7}
		frames, _ := joined(true, d, d.next())
		outcomes[new(splitter).split(damaged(frames[0]), func([]byte) {})]++

		written := 0
		j := joiner{joinsUDP: true, write: func(_ []byte, packets int) { written += packets }}
		j.add(damaged(d.bytes()))
		j.add(damaged(d.next().bytes()))
		if j.flush(); written != 2 {
			t.Fatalf("%d of 2 packets were written", written)
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("%d frames were accepted, and %d refused", outcomes[true], outcomes[false])
	}
}

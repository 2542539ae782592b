package tunif

import (
	"slices"

	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"
)

const (
	// mostInRun is the most datagrams that every kernel takes in one frame.
	mostInRun = 64
	// mostRunsPassed is how far a packet may move ahead of other flows, to join its own.
	mostRunsPassed = 32
	// mostHeld packets wait to be joined, so that they stay in the cache.
	mostHeld = 128
)

// joiner makes frames of the packets that are waiting, as a network card's receive offload does. It joins
// only what the kernel could cut into the same segments again, and keeps each flow in order.
type joiner struct {
	write    func(frame []byte, packets int)
	joinsUDP bool

	runs  []run
	held  int
	frame []byte
}

// run is packets that will be one frame.
type run struct {
	first, last segment
	later       [][]byte // the payloads after the first
	size        int      // as one packet
}

// add takes a packet, which must stay as it is until [joiner.flush].
func (j *joiner) add(packet []byte) {
	s := readSegment(packet)
	if r := j.latestRun(s); r != nil && (s.kind != udp || j.joinsUDP) && r.accepts(s) {
		r.last, r.later, r.size = s, append(r.later, s.payload()), r.size+len(s.payload())
	} else {
		j.runs = slices.Grow(j.runs, 1)[:len(j.runs)+1]
		r = &j.runs[len(j.runs)-1]
		*r = run{first: s, last: s, later: r.later[:0], size: len(packet)}
	}
	j.held++
	if j.held == mostHeld {
		j.flush()
	}
}

// latestRun returns the last run that may be of a segment's flow, or nil.
func (j *joiner) latestRun(s segment) *run {
	for i := len(j.runs) - 1; i >= max(0, len(j.runs)-mostRunsPassed); i-- {
		if j.runs[i].first.mayShareFlow(s) {
			return &j.runs[i]
		}
	}
	return nil
}

func (r *run) accepts(s segment) bool {
	size := len(r.first.payload())
	return s.follows(r.last) &&
		len(r.last.payload()) == size && len(s.payload()) <= size &&
		1+len(r.later) < mostInRun && r.size+len(s.payload()) <= largestPacket &&
		// The kernel trusts a run's checksum, so joining would hide a wrong one.
		s.isIntact() && (len(r.later) > 0 || r.first.isIntact())
}

// flush writes all that is held.
func (j *joiner) flush() {
	for i := range j.runs {
		j.frame = j.runs[i].appendTo(j.frame[:0])
		j.write(j.frame, 1+len(j.runs[i].later))
	}
	j.runs, j.held = j.runs[:0], 0
}

func (r *run) appendTo(frame []byte) []byte {
	first := r.first
	if len(r.later) == 0 {
		return append(offload{}.appendTo(frame), first.packet...)
	}
	o := offload{
		unsummed: true, kind: first.kind, headers: first.headers, segment: len(first.payload()),
		transport: first.transport, checksumAt: udpChecksumAt,
	}
	if o.kind != udp {
		o.checksumAt = tcpChecksumAt
	}
	frame = append(o.appendTo(frame), first.packet...)
	for _, payload := range r.later {
		frame = append(frame, payload...)
	}
	whole := frame[offloadSize:]
	o.setLengths(whole)
	checksum.Put(o.checksumField(whole), first.pseudoHeaderSum(len(whole)))
	if o.kind != udp {
		header.TCP(whole[o.transport:]).SetFlags(uint8(r.last.tcp().Flags()))
	}
	return frame
}

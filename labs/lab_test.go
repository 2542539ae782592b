package labs_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	. "github.com/vrouter-lab/vrouter/internal/labtest"
	"github.com/vrouter-lab/vrouter/labs"
	"github.com/vrouter-lab/vrouter/labs/library"
	"github.com/vrouter-lab/vrouter/labs/result"
	"github.com/vrouter-lab/vrouter/qdisc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const mixed = `
duration: 4s
sample: 500ms
policy: red ecn
dumbbell: {rate: 4Mbit, delay: 5ms, jitter: 1ms, reorder: true, loss: 0.2%, burst_loss: {enter: 0.1%, leave: 50%}}
events: [{at: 2s, link: "r1:r2", rate: 3Mbit, policy: choke}]
flows:
  - {name: cubic, count: 3}
  - {name: reno, count: 2, cc: reno, sack: false, ip: 6, reverse: true}
  - {name: files, count: 3, size: 10kB..50kB}
  - {type: udp, rate: 1Mbit}
  - {type: ping}
  - {type: web, load: 10%, cc: dctcp, from: random, to: random}
  - {type: onoff, rate: 500kbit}
  - {name: vegas, cc: vegas, ecn: true}
  - {name: westwood, cc: westwood}
  - {name: ledbat, cc: ledbat}
`

func jsonOf(t *testing.T, runs ...result.Run) string {
	t.Helper()
	var out bytes.Buffer
	if err := result.WriteJSON(&out, runs); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestOneSeedGivesTheSameBytes(t *testing.T) {
	lab := Load(t, mixed)
	want := jsonOf(t, Run(t, mixed))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2} {
		runtime.GOMAXPROCS(cores)
		var copies sync.WaitGroup
		for range 5 {
			copies.Go(func() {
				if run, err := lab.Run(t.Context(), labs.Options{}); err != nil || jsonOf(t, run) != want {
					t.Errorf("a run on %d cores differs (%v)", cores, err)
				}
			})
		}
		copies.Wait()
	}
	other := Run(t, mixed, "seed=2")
	other.Seed = 1
	if jsonOf(t, other) == want {
		t.Error("another seed gave the same result")
	}
}

func TestWithSeedIsTheSeedKey(t *testing.T) {
	lab, err := Load(t, mixed).WithSeed(2)
	if err != nil {
		t.Fatal(err)
	}
	if run, err := lab.Run(t.Context(), labs.Options{}); err != nil || jsonOf(t, run) != jsonOf(t, Run(t, mixed, "seed=2")) {
		t.Errorf("the runs differ (%v)", err)
	}
}

func TestBuiltInLabsAreValid(t *testing.T) {
	for _, name := range library.Names() {
		if err := Load(t, name).Check(); err != nil {
			t.Error(err)
		}
	}
}

// Once the senders have stopped and the network has drained, every packet has
// had exactly one fate.
func TestEveryPacketIsAccountedFor(t *testing.T) {
	const lab = `
duration: 20s
buffer: 30
dumbbell: {rate: 2Mbit, delay: 5ms, loss: 0.5%}
flows:
  - {count: 10, stop: 2s}
  - {type: udp, rate: 500kbit, stop: 2s}
`
	for _, policy := range qdisc.Names() {
		run := Run(t, lab, "policy="+policy, "duration=10min")
		var dropped, lost int64
		for _, f := range run.Flows {
			if f.Sent == 0 || f.Sent != f.Delivered+f.Dropped+f.Lost {
				t.Errorf("%s: %s %d sent %d, but %d were delivered, %d dropped and %d lost",
					policy, f.Group, f.Index, f.Sent, f.Delivered, f.Dropped, f.Lost)
			}
			dropped, lost = dropped+f.Dropped, lost+f.Lost
		}
		p := run.Port("r1:r2")
		var byReason int64
		for _, n := range p.Dropped {
			byReason += n
		}
		b := p.Bytes
		if dropped == 0 || byReason != dropped || p.Lost != lost ||
			p.Arrived != p.Sent+byReason+p.Queued || b.Arrived != b.Sent+b.Dropped+b.Queued {
			t.Errorf("%s: the flows had %d dropped and %d lost, but the port has %+v", policy, dropped, lost, p)
		}
	}
}

func TestFullSegmentsFillTheMTU(t *testing.T) {
	for _, c := range []struct {
		flow         string
		mtu, headers float64
	}{
		{"{sack: true}", 1000, 52}, {"{sack: false}", 1000, 52}, {"{ip: 6}", 1500, 72}, {"{cc: reno}", 540, 52}, {"{cc: reno}", 9000, 52},
	} {
		run := Run(t, "{duration: 3s, warmup: 2s, buffer: 10000, dumbbell: {rate: 2Mbit}}", "flows=["+c.flow+"]", fmt.Sprint("mtu=", c.mtu))
		f := run.Flows[0]
		Near(t, c.flow+": packet size", f.Throughput/8/float64(f.Delivered), c.mtu, 1e-9)
		Near(t, c.flow+": payload", float64(f.Payload)/float64(f.Delivered), c.mtu-c.headers, 1e-9)
	}
}

func TestPingMeasuresDelayAndTimeOnTheWire(t *testing.T) {
	for ip, size := range map[string]float64{"4": 84, "6": 104} {
		run := Run(t, "{duration: 5s, dumbbell: {rate: 1Mbit, delay: 20ms, access: {delay: 1ms}}, flows: [{type: ping}]}", "ip="+ip)
		wires := 2 * (size*8/1e6 + 2*size*8/10e6) * 1e3
		Near(t, "round trip in ms", run.Groups[0].RTT.Mean, 44+wires, 1e-6)
	}
}

func TestRTTRangeIsSpreadEvenly(t *testing.T) {
	run := Run(t, "{duration: 2s, dumbbell: {rate: 1Gbit, access: {delay: 3ms}}, flows: [{type: ping, count: 5, rtt: 20ms..100ms}]}")
	for i, f := range run.Flows {
		Near(t, "round trip in ms", f.RTT.P50, float64(20+20*i), 0.001)
	}
}

// A queue that is always full holds each packet for as long as the buffer takes to drain.
func TestQueueDelayOfAFullBuffer(t *testing.T) {
	run := Run(t, "{duration: 10s, warmup: 5s, mtu: 1000, buffer: 50, dumbbell: {rate: 1Mbit}, flows: [{type: udp, rate: 4Mbit}]}")
	Between(t, "mean delay in ms", run.Summary.QueueDelay.Mean, 49*8, 50*8)
	Near(t, "the group's delay", run.Groups[0].QueueDelay.Mean, float64(run.Summary.QueueDelay.Mean), 0.005)
	Near(t, "the flow's delay", run.Flows[0].MeanQueueDelay, float64(run.Summary.QueueDelay.Mean), 0.005)
	Near(t, "drop rate", run.Summary.DropRate, 0.75, 0.005)
	Near(t, "loss rate", run.Flows[0].LossRate, 0.75, 0.005)
	Near(t, "goodput", run.Flows[0].Goodput, 972e3, 0.002)
}

func TestAStarvedFlowCountsAsZero(t *testing.T) {
	run := Run(t, `
duration: 10s
routers: [r]
hosts: {a: , b: , c: }
links:
  - {between: [a, r], rate: 10Mbit}
  - {between: [r, b], rate: 1Mbit}
  - {between: [r, c], rate: 1Mbit, loss: 100%}
measure: "a:r" # which both cross
flows:
  - {name: fed, from: a, to: b}
  - {name: starved, from: a, to: c}
`)
	Near(t, "Jain index", run.Summary.Jain, 0.5, 1e-9)
	// The other two name r:b and r:c, which hold the flows back instead of the measured port.
	if len(run.Warnings) != 3 || !strings.Contains(run.Warnings[0], "starved: 1 of 1 flows never connected") {
		t.Errorf("warnings are %q", run.Warnings)
	}
}

func TestTransfersCrossASmallerMTU(t *testing.T) {
	const lab = `
duration: 20s
routers: [r1, r2]
hosts: {a: , b: }
links:
  - {between: [a, r1], rate: 100Mbit}
  - {between: [r1, r2], rate: 10Mbit, delay: 5ms, mtu: 1300}
  - {between: [r2, b], rate: 100Mbit}
flows:
  - {from: a, to: b, size: 1MB}
`
	for _, ip := range []string{"4", "6"} {
		run := Run(t, lab, "ip="+ip)
		if f := run.Flows[0]; f.Payload != 1e6 || f.Transfers.Completed != 1 || run.Discarded["too_big"] == 0 {
			t.Errorf("IPv%s: got %+v, with %v discarded", ip, f, run.Discarded)
		}
	}
}

func TestCancellingEndsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := Load(t, mixed, "duration=1h").Run(ctx, labs.Options{Progress: func(float64) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// A policy that read payload as ports would split a datagram among flows, and
// a scheduler would then reorder its fragments.
func TestLargeDatagramsPassEveryPolicy(t *testing.T) {
	const lab = "{duration: 3s, buffer: 1000, dumbbell: {rate: 10Mbit}, " +
		"flows: [{type: udp, count: 2, rate: 320kbit, packet_size: 4000, start: 0s..1s, stop: 2s}]}"
	for _, policy := range qdisc.Names() {
		for ip, payload := range map[string]int64{"4": 3972, "6": 3952} {
			g := Run(t, lab, "policy="+policy, "ip="+ip).Groups[0]
			if g.Sent < 60 || g.Delivered != g.Sent || g.Payload != g.Sent/3*payload {
				t.Errorf("%s, IPv%s: %d fragments sent, %d delivered, and %d bytes received", policy, ip, g.Sent, g.Delivered, g.Payload)
			}
		}
	}
}

func TestTheSummaryDescribesAPortThatDropsEverything(t *testing.T) {
	run := Run(t, "udp-flood", "policy=pernewque overload drop", "duration=30s")
	if run.Summary.Port != "r1:r2" || run.Summary.DropRate < 0.9 {
		t.Errorf("got %+v", run.Summary)
	}
}

func TestLetterCaseInANameLeavesTheResultAlone(t *testing.T) {
	const lab = "duration: 5s\ndumbbell: {rate: 2Mbit}\nflows: [{count: 3, name: %s}]"
	lower, upper := Run(t, fmt.Sprintf(lab, "my_flows")), Run(t, fmt.Sprintf(lab, "My-Flows"))
	if !reflect.DeepEqual(lower.Summary, upper.Summary) {
		t.Errorf("got %+v and %+v", lower.Summary, upper.Summary)
	}
}

func TestAPingsQueueDelayIsOfBothWays(t *testing.T) {
	for _, reverse := range []bool{false, true} {
		ping := Run(t, fmt.Sprintf(`
duration: 10s
warmup: 2s
buffer: 50
dumbbell: {rate: 10Mbit, delay: 10ms}
flows: [{type: ping, reverse: %v}, {type: udp, rate: 11Mbit}]`, reverse)).Groups[0]
		if queued := float64(ping.RTT.Mean - 20); queued < 50 || math.Abs(float64(ping.QueueDelay.Mean)-queued) > 0.3 {
			t.Errorf("reverse %v: the round trip is %v ms over its base, and the queue delay %v", reverse, queued, ping.QueueDelay.Mean)
		}
	}
}

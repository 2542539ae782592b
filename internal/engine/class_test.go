package engine

import (
	"math"
	"testing"
)

// The spare 2 Mbit/s go by quantum, so by rate. Most packets are dropped beside an idle wire, which is no cause for a warning.
func TestClassesShareAShaperOnAFastLink(t *testing.T) {
	run := runLab(t, `
duration: 3s
warmup: 1s
hosts: {a: {}, b: {}, s: {}}
routers: [r]
links:
  - {between: [a, r], rate: 100Mbit}
  - {between: [b, r], rate: 100Mbit}
  - between: [r, s]
    rate: 100Mbit
    reverse: {policy: droptail}
    tc: |
      tc qdisc add dev e root handle 1: htb r2q 100
      tc class add dev e parent 1: classid 1:1 htb rate 10mbit
      tc class add dev e parent 1:1 classid 1:10 htb rate 2mbit ceil 10mbit
      tc class add dev e parent 1:1 classid 1:20 htb rate 6mbit ceil 10mbit
      tc qdisc add dev e parent 1:10 pfifo limit 20
      tc qdisc add dev e parent 1:20 pfifo limit 20
      tc filter add dev e protocol ip u32 match ip src a flowid 1:10
      tc filter add dev e protocol ip flower ip_proto udp dst_port 443 classid 1:20
flows: [{from: a, to: s, type: udp, rate: 12Mbit}, {name: secure, from: b, to: s, type: udp, rate: 12Mbit, port: 443}]
`)
	mbits := map[string]float64{}
	for _, port := range run.Ports {
		for _, class := range port.Classes {
			mbits[class.Name] = float64(class.Load.Throughput) / 1e6
		}
	}
	for name, want := range map[string]float64{"1:1": 10, "1:10": 2.5, "1:20": 7.5} {
		if math.Abs(mbits[name]-want) > 0.05 {
			t.Errorf("class %s has %.2f Mbit/s; want %v", name, mbits[name], want)
		}
	}
	if len(run.Warnings) > 0 {
		t.Errorf("the warnings are %q", run.Warnings)
	}
}

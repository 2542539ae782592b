package live

import (
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/vrouter-lab/vrouter/internal/labfile/plan"
	"github.com/vrouter-lab/vrouter/labs/result"
	"github.com/vrouter-lab/vrouter/router/event"
	"github.com/vrouter-lab/vrouter/tunif"
)

func TestLagIsWarnedOfWhenOftenOrLong(t *testing.T) {
	for name, c := range map[string]struct {
		lag  event.Lag
		want string
	}{
		"idle":          {event.Lag{}, ""},
		"rare and mild": {event.Lag{Events: 1000, Late: 3, Max: 4 * time.Millisecond}, ""},
		"often":         {event.Lag{Events: 1000, Late: 50, Max: 4 * time.Millisecond}, "50 of 1000"},
		"long":          {event.Lag{Events: 1000, Late: 1, Max: 250 * time.Millisecond}, "250.0 ms"},
	} {
		var run result.Run
		warnOfLag(&run, c.lag)
		if got := strings.Join(run.Warnings, "\n"); (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestBBRIsWarnedOfAnyLateness(t *testing.T) {
	for late, want := range []int{0, 1} {
		var run result.Run
		if warnOfBunching(&run, Lag{Events: 1e6, Late: int64(late), Max: 3}); len(run.Warnings) != want {
			t.Errorf("with %d late events: %q", late, run.Warnings)
		}
	}
	source, _ := plan.Parse("lab", []byte("{dumbbell: {rate: 1Mbit}, flows: [{name: a, cc: bbr}, {name: b}, {type: ping}]}"))
	p, err := source.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	for _, g := range p.Groups {
		if runsBBR(g) != (g.Name == "a") {
			t.Errorf("group %s runs BBR: %t", g.Name, runsBBR(g))
		}
	}
}

func TestDeviceLossesAreCountedApart(t *testing.T) {
	run := result.Run{Discarded: map[string]int64{}}
	accountForDevice(&run, "a", tunif.Stats{KernelDrops: 5, Unsent: 1})
	accountForDevice(&run, "b", tunif.Stats{KernelDrops: 2})
	accountForDevice(&run, "c", tunif.Stats{LongestWait: time.Millisecond})
	if want := map[string]int64{"tun_kernel": 7, "tun_unsent": 1}; !maps.Equal(run.Discarded, want) || len(run.Warnings) != 3 {
		t.Errorf("got %v and %q, want %v and three warnings", run.Discarded, run.Warnings, want)
	}
}

package event_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/vrouter-lab/vrouter/router/event"
)

// The model is a list in the order of setting, sorted stably by time.
func TestTimersFireAsASortedListWould(t *testing.T) {
	type firing struct {
		id int
		at time.Duration
	}
	rapid.Check(t, func(t *rapid.T) {
		var loop event.Loop
		var model, fired []firing
		timers := make([]*event.Timer, 40)
		for id := range timers {
			timers[id] = loop.NewTimer(func() { fired = append(fired, firing{id, loop.Now()}) })
		}
		for range rapid.IntRange(0, 200).Draw(t, "steps") {
			id := rapid.IntRange(0, len(timers)-1).Draw(t, "timer")
			model = slices.DeleteFunc(model, func(f firing) bool { return f.id == id })
			if at := time.Duration(rapid.IntRange(-5, 30).Draw(t, "at")); at < 0 {
				timers[id].Stop()
			} else {
				timers[id].Set(at)
				model = append(model, firing{id, at})
			}
		}
		loop.RunUntil(30)
		slices.SortStableFunc(model, func(a, b firing) int { return cmp.Compare(a.at, b.at) })
		if !slices.Equal(fired, model) {
			t.Fatalf("fired %v, want %v", fired, model)
		}
	})
}

// Timers set and stop each other as they fire, so that entries pass between the list and the heaps, and void ones are cleared out.
func TestTimersThatSetOthersFireAsASearchWould(t *testing.T) {
	type setting struct {
		at   time.Duration
		turn int
	}
	for _, count := range []int{3, 20, 500} {
		var loop event.Loop
		random, model, turn, firings := rand.New(rand.NewPCG(1, 2)), map[int]setting{}, 0, 0
		timers := make([]*event.Timer, count)
		set := func(id int) {
			turn++
			model[id] = setting{loop.Now() + time.Duration(random.IntN(1<<random.IntN(12)))*50*time.Microsecond, turn}
			timers[id].Set(model[id].at)
		}
		for id := range timers {
			timers[id] = loop.NewTimer(func() {
				own, wasSet := model[id]
				for _, other := range model {
					if !wasSet || own.at != loop.Now() || cmp.Or(cmp.Compare(other.at, own.at), other.turn-own.turn) < 0 {
						t.Fatalf("of %d timers, one set as %v fired at %v, beside one set as %v", count, own, loop.Now(), other)
					}
				}
				delete(model, id)
				if firings++; firings < 5000 {
					stopped := random.IntN(count)
					if _, wasSet := model[stopped]; timers[stopped].Stop() != wasSet {
						t.Fatalf("Stop is wrong about a timer that was set: %v", wasSet)
					}
					delete(model, stopped)
					set(random.IntN(count))
					set(random.IntN(count))
					set(id)
				}
			})
			set(id)
		}
		if loop.RunUntil(time.Hour); len(model) > 0 || firings < 5000 {
			t.Errorf("of %d timers, %d never fired, after %d firings", count, len(model), firings)
		}
	}
}

func TestLiveLoopWaitsForTheWallClockAndTakesPosts(t *testing.T) {
	const wait = 30 * time.Millisecond
	var loop event.Loop
	var posted, fired time.Duration
	go loop.Post(func() {
		posted = loop.Now()
		loop.At(posted+wait, func() {
			fired = loop.Now()
			loop.Stop()
		})
	})
	start := time.Now()
	if err := loop.RunLive(t.Context()); err != nil {
		t.Fatal(err)
	}
	if elapsed := time.Since(start); elapsed < wait || fired != posted+wait {
		t.Errorf("a timer for %v fired at %v, after %v of real time", posted+wait, fired, elapsed)
	}
}

func TestLiveLoopReportsLateness(t *testing.T) {
	var loop event.Loop
	loop.At(0, func() {
		time.Sleep(20 * time.Millisecond)
		loop.At(loop.Now()+time.Millisecond, loop.Stop)
	})
	if err := loop.RunLive(t.Context()); err != nil {
		t.Fatal(err)
	}
	if lag := loop.Lag(); lag.Late == 0 || lag.Max < 10*time.Millisecond {
		t.Errorf("after a 20 ms stall: %+v", lag)
	}
}

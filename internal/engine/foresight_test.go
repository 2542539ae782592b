package engine

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/vrouter-lab/vrouter/internal/engine/prefetch"
)

func TestForesightChangesNoResult(t *testing.T) {
	const lab = `{duration: 3s, policy: fq_codel, dumbbell: {rate: 100Mbit, delay: 5ms}, flows: [
  {name: long, count: 900}, {name: old, count: 20, sack: false, ip: 6, reverse: true}, {name: short, count: 20, size: 9kB, repeat: 0s},
  {type: udp, count: 40, rate: 100kbit, send_jitter: 0s}, {type: ping, count: 40}, {type: web, load: 1%}]}`
	run := func(options Options) (*Engine, []byte) {
		e := buildLab(t, lab, options)
		if err := e.Run(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal(e.Result())
		if err != nil {
			t.Fatal(err)
		}
		return e, text
	}
	e, with := run(Options{})
	if _, without := run(Options{withoutForesight: true}); !bytes.Equal(with, without) {
		t.Error("the results differ")
	}
	all := len(e.foresight.lists)
	if empty := len(slices.DeleteFunc(e.foresight.lists, func(l prefetch.List) bool { return l != prefetch.List{} })); empty > all/2 {
		t.Errorf("%d of %d hosts have no list", empty, all)
	}
}

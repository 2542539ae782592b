package live

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/vrouter-lab/vrouter/internal/labfile/plan"
	"github.com/vrouter-lab/vrouter/labs/result"
	"github.com/vrouter-lab/vrouter/router/event"
)

// Run runs a lab for its duration, after [GainPrivileges].
func Run(ctx context.Context, p *plan.Plan, options Options) (result.Run, error) {
	var system unix.Utsname
	if err := unix.Uname(&system); err != nil {
		return result.Run{}, err
	}
	lab, err := Start(ctx, p, options)
	if err != nil {
		return result.Run{}, err
	}
	status, err := lab.Wait()
	if err != nil {
		return result.Run{}, err
	}
	run := status.Runs[0]
	run.Versions.Kernel = unix.ByteSliceToString(system.Release[:])
	if slices.ContainsFunc(run.Groups, func(g result.Group) bool { return g.Marked > 0 }) {
		warn(&run, "Linux does not count its cuts of the window for ECN, so mark_cuts reads 0; see marked instead")
	}
	if slices.ContainsFunc(p.Groups, runsBBR) {
		warnOfBunching(&run, status.Lag)
	}
	return run, nil
}

func runsBBR(g plan.Group) bool { return g.TCP() != nil && strings.HasPrefix(g.TCP().CC.Name, "bbr") }

// warnOfBunching has no tolerance, since BBR goes by the greatest rate that it has lately seen.
func warnOfBunching(run *result.Run, lag Lag) {
	if lag.Late > 0 {
		warn(run, "BBR may have queued several times too much: %d events ran over %v late, by up to %.1f ms, and it takes the bunched ACKs "+
			"for a faster link; use a quieter machine, or virtual time", lag.Late, event.LateAfter, lag.Max)
	}
}

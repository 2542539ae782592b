package app

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/vrouter-lab/vrouter/congestion"
	"github.com/vrouter-lab/vrouter/qdisc"
)

// senderInfo is the JSON of one congestion algorithm.
type senderInfo struct {
	Name       string             `json:"name"`
	Summary    string             `json:"summary"`
	Source     string             `json:"source"`
	Rule       string             `json:"rule"`
	Parameters []congestion.Param `json:"parameters"`
}

func sendersCommand() *cli.Command {
	return &cli.Command{
		Name:        "senders",
		Usage:       "list TCP's congestion algorithms, or describe one",
		ArgsUsage:   "[NAME]",
		Description: "Example:\n  vrouter senders bbr",
		Flags:       []cli.Flag{jsonFlag(), formatFlag()},
		Action:      showSenders,
	}
}

func showSenders(c *cli.Context) error {
	return showRegistry(c, "sender", congestion.Names(), lookUpSenders)
}

func lookUpSenders(names []string) (senders []senderInfo, _ error) {
	for _, name := range names {
		spec, params, err := congestion.Lookup(name)
		if err != nil {
			return nil, fmt.Errorf("sender %w", err)
		}
		senders = append(senders, senderInfo{spec.Name, spec.Summary, spec.Source, spec.Rule, append([]congestion.Param{}, params...)})
	}
	return senders, nil
}

func (s senderInfo) describe() description {
	d := description{Name: s.Name, Summary: s.Summary, Source: s.Source, Rule: s.Rule}
	for _, param := range s.Parameters {
		d.Parameters = append(d.Parameters, qdisc.Param(param))
	}
	return d
}

package app

import (
	"github.com/urfave/cli/v2"

	"github.com/vrouter-lab/vrouter/qdisc"
)

// policyInfo is the JSON of one policy.
type policyInfo struct {
	Name       string        `json:"name"`
	Summary    string        `json:"summary"`
	Source     string        `json:"source"`
	Rule       string        `json:"rule"`
	Use        string        `json:"use"`
	Parameters []qdisc.Param `json:"parameters"`
}

func policiesCommand() *cli.Command {
	return &cli.Command{
		Name:        "policies",
		Usage:       "list the queue policies, or describe one",
		ArgsUsage:   "[NAME]",
		Description: "Example:\n  vrouter policies ward",
		Flags:       []cli.Flag{jsonFlag(), formatFlag()},
		Action:      showPolicies,
	}
}

func showPolicies(c *cli.Context) error {
	return showRegistry(c, "policy", qdisc.Names(), lookUpPolicies)
}

func lookUpPolicies(names []string) (policies []policyInfo, _ error) {
	for _, name := range names {
		spec, params, err := qdisc.Lookup(name)
		if err != nil {
			return nil, err
		}
		policies = append(policies, policyInfo{spec.Name, spec.Summary, spec.Source, spec.Rule, spec.Use, params})
	}
	return policies, nil
}

func (p policyInfo) describe() description { return description(p) }

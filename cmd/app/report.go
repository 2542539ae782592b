package app

import (
	"errors"

	"github.com/urfave/cli/v2"

	"github.com/vrouter-lab/vrouter/internal/results/folder"
	"github.com/vrouter-lab/vrouter/internal/results/report"
	"github.com/vrouter-lab/vrouter/labs/result"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:        "report",
		Usage:       "write a result folder's report.html, figures and CSV files, and print its table",
		ArgsUsage:   "DIR",
		Description: "Example:\n  vrouter report flood --json",
		Flags:       []cli.Flag{jsonFlag(), formatFlag()},
		Action: func(c *cli.Context) error {
			if err := needArguments(c, 1, 1); err != nil {
				return err
			}
			return reportOnFolder(c, c.Args().First())
		},
	}
}

// reportOnFolder presents whatever runs a folder has, and writes its report.
func reportOnFolder(c *cli.Context, dir string) error {
	f, runs, missing, err := loadResults(dir)
	if err != nil {
		return err
	}
	return errors.Join(printResults(c, runs, f.Axes, f.Baseline), writeReport(c, f, runs, missing))
}

// loadResults reads a result folder, and refuses one that has no run to show.
func loadResults(dir string) (f *folder.Folder, runs []result.Run, missing []folder.Run, err error) {
	f, err = folder.Open(dir)
	if err != nil {
		return nil, nil, nil, err
	}
	runs, missing = f.LoadAll()
	if len(runs) == 0 {
		return nil, nil, nil, errors.New(report.Incomplete(f, missing))
	}
	return f, runs, missing, nil
}

func writeReport(c *cli.Context, f *folder.Folder, runs []result.Run, missing []folder.Run) error {
	log := newLogger(c.App.ErrWriter)
	path, err := report.Write(f, runs, missing)
	for err == nil && f.Overtaken(missing) {
		f, runs, missing, err = loadResults(f.Path)
		if err != nil {
			return err
		}
		path, err = report.Write(f, runs, missing)
	}
	if len(missing) > 0 {
		log.Warn(report.Incomplete(f, missing))
	} else {
		f.TidyFinished()
	}
	if err == nil {
		log.Info("Report: " + path)
	}
	return err
}

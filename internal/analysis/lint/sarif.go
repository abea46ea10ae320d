package lint

import (
	"maps"
	"net/url"
	"path/filepath"
	"slices"
)

// SARIF is a log in the Static Analysis Results Interchange Format, version 2.1.0.
type SARIF struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver sarifDriver `json:"driver"`
	} `json:"tool"`
	Results []sarifResult `json:"results"`
}

type sarifDriver struct {
	Name    string      `json:"name"`
	Version string      `json:"version"`
	Rules   []sarifRule `json:"rules"`
}

type sarifRule struct {
	ID               Check     `json:"id"`
	ShortDescription sarifText `json:"shortDescription"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifResult struct {
	RuleID    Check           `json:"ruleId"`
	Level     Severity        `json:"level"`
	Message   sarifText       `json:"message"`
	Locations []sarifLocation `json:"locations"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region struct {
			StartLine int `json:"startLine"`
		} `json:"region"`
	} `json:"physicalLocation"`
}

// ToSARIF converts findings. Their files are given as locate has them, which code scanning
// takes as relative to the repository.
func ToSARIF(findings []Finding, locate func(file string) string, version string) SARIF {
	run := sarifRun{Results: []sarifResult{}}
	run.Tool.Driver = sarifDriver{Name: "aclguard", Version: version}
	for _, check := range slices.Sorted(maps.Keys(Checks)) {
		run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, sarifRule{check, sarifText{Checks[check]}})
	}
	for _, f := range findings {
		uri := url.URL{Path: filepath.ToSlash(locate(f.File))}
		if filepath.IsAbs(locate(f.File)) {
			uri.Scheme = "file"
		}
		var location sarifLocation
		location.Physical.Artifact.URI, location.Physical.Region.StartLine = uri.String(), f.Line
		run.Results = append(run.Results, sarifResult{f.Check, f.Severity, sarifText{f.Message + ". Fix: " + f.Fix + "."}, []sarifLocation{location}})
	}
	return SARIF{Schema: "https://json.schemastore.org/sarif-2.1.0.json", Version: "2.1.0", Runs: []sarifRun{run}}
}

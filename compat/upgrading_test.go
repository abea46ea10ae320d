package compat_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// upgradeStep is one block of docs/upgrading.md.
type upgradeStep struct {
	section, file  string
	removed, added []string
	// isGenerated is set for a file that is written as a whole.
	isGenerated bool
}

var upgradeBlock = regexp.MustCompile("(?m)^In `(\\S+)` of (.*):\n\n```diff\n((?:[-+].*\n)+)```")

var generatedFile = regexp.MustCompile("(?m)^First write `(\\S+)` of `(\\S+)`")

func upgradeSteps(t *testing.T, preset string) (steps []upgradeStep) {
	page, err := os.ReadFile("../docs/upgrading.md")
	must(t, err)
	for section := range strings.SplitSeq(strings.ReplaceAll(string(page), "\r", ""), "\n## ") {
		if whole := generatedFile.FindStringSubmatch(section); whole != nil && whole[2] == preset {
			steps = append(steps, upgradeStep{section: splitLines(section)[0], file: whole[1], isGenerated: true})
		}
		for _, block := range upgradeBlock.FindAllStringSubmatch(section, -1) {
			step := upgradeStep{section: splitLines(section)[0], file: block[1]}
			for _, line := range splitLines(block[3]) {
				if line[0] == '-' {
					step.removed = append(step.removed, squeeze(line[1:]))
				} else {
					step.added = append(step.added, line[1:])
				}
			}
			if strings.Contains(block[2], "`"+preset+"`") {
				steps = append(steps, step)
			}
		}
	}
	return steps
}

func squeeze(line string) string { return strings.Join(strings.Fields(line), " ") }

func (s upgradeStep) apply(t *testing.T, etc, fresh string) {
	path := filepath.Join(etc, s.file)
	if s.isGenerated {
		data, err := os.ReadFile(filepath.Join(fresh, s.file))
		must(t, err)
		must(t, os.WriteFile(path, data, 0o600))
		return
	}
	data, _ := os.ReadFile(path) // a step may create the file
	lines := strings.Split(string(data), "\n")
	at := len(lines)
	for _, removed := range s.removed {
		if at = slices.IndexFunc(lines, func(line string) bool { return squeeze(line) == removed }); at < 0 {
			t.Fatalf("%s has no line %q", s.file, removed)
		}
		lines = slices.Delete(lines, at, at+1)
	}
	must(t, os.WriteFile(path, []byte(strings.Join(slices.Insert(lines, at, s.added...), "\n")+"\n"), 0o600))
}

// outdatedSections returns the sections of the page that lint names.
func outdatedSections(t *testing.T, dir string) (sections []string) {
	out, _ := aclguard(t, dir, "", "lint", "--etc", "etc", "--format", "json")
	var report struct {
		Findings []struct {
			File, Check, Message, Fix string
			Line                      int
		}
	}
	must(t, json.Unmarshal([]byte(out), &report))
	for _, f := range report.Findings {
		_, section, found := strings.Cut(f.Fix, `(docs/upgrading.md, "`)
		data, _ := os.ReadFile(filepath.Join(dir, "etc", f.File))
		if !found || !isSetting(strings.Split(string(data), "\n")[f.Line-1]) {
			t.Errorf("this finding names no section, or no rule or route: %+v", f)
		}
		sections = append(sections, strings.TrimSuffix(section, `")`))
	}
	slices.Sort(sections)
	return slices.Compact(sections)
}

func isSetting(line string) bool { return line != "" && line[0] != '#' }

// rulesOf returns the lines of a folder's ACL files, routes and resource groups, with the tiers written out.
func rulesOf(t *testing.T, etc string) (rules []string) {
	var tiers []string
	data, _ := os.ReadFile(filepath.Join(etc, "aclguard.tiers.cfg")) // older folders have none
	for _, tier := range regexp.MustCompile(`(?m)^(tier\S+) *= (.*)$`).FindAllStringSubmatch(string(data), -1) {
		tiers = append(tiers, "${"+tier[1]+"}", strings.NewReplacer(tiers...).Replace(tier[2]))
	}
	for _, pattern := range []string{"auth/*", "*.routes", "*.model", "aclguard.resources.cfg"} {
		paths, _ := filepath.Glob(filepath.Join(etc, pattern))
		for _, path := range paths {
			for _, line := range readLines(t, path) {
				if isSetting(line) {
					rules = append(rules, filepath.Base(path)+": "+squeeze(strings.NewReplacer(tiers...).Replace(line)))
				}
			}
		}
	}
	return rules
}

func TestLintNamesEachUpgradeStepUntilItIsMade(t *testing.T) {
	for _, preset := range slices.DeleteFunc(slices.Clone(folders), func(name string) bool { return name == "every-file" }) {
		t.Run(preset, func(t *testing.T) {
			t.Parallel()
			dir, steps := unpack(t, preset), upgradeSteps(t, preset)
			aclguard(t, dir, "", "init", "fresh", "--preset", preset)
			for done := range len(steps) + 1 {
				if done > 0 {
					steps[done-1].apply(t, filepath.Join(dir, "etc"), filepath.Join(dir, "fresh"))
				}
				if done > 0 && done < len(steps) && steps[done].section == steps[done-1].section {
					continue
				}
				var want []string
				for _, step := range steps[done:] {
					want = append(want, step.section)
				}
				slices.Sort(want)
				if got, want := outdatedSections(t, dir), slices.Compact(want); !slices.Equal(got, want) {
					t.Errorf("after %d steps lint names %q, want %q", done, got, want)
				}
			}

			upgraded, fresh := rulesOf(t, filepath.Join(dir, "etc")), rulesOf(t, filepath.Join(dir, "fresh"))
			for _, rule := range slices.Concat(upgraded, fresh) {
				if !slices.Contains(upgraded, rule) || !slices.Contains(fresh, rule) {
					t.Errorf("an upgraded folder and a new one differ in %s", rule)
				}
			}
		})
	}
}

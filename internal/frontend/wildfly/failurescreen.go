package wildfly

import (
	"regexp"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/java/dmr"
	"github.com/aclguard/aclguard/internal/redact"
)

// failureScreen keeps the server's failure descriptions and warnings from telling what a result would not. One step's
// may be about another's resource, so each text must be fit for all steps.
type failureScreen struct {
	jobs []*job

	isReady bool
	// withholdsAll is set if a text may hold what cannot be recognised.
	withholdsAll bool
	filters      []*redact.Filter
	// secrets are the values on the steps' resources that the caller may not read, and has not sent.
	secrets []string
	sent    string
}

// mostInspected bounds the resources that are read for the sake of one failure.
const mostInspected = 100

var (
	failureCode = regexp.MustCompile(`^[A-Z]{2,12}\d{4,6}: `)
	// spelledAddress finds an address in DMR's notation or in the CLI's, and spelledElement its parts.
	spelledAddress = regexp.MustCompile(`(?:\("[\w-]+" => "(?:[^"\\]|\\.)*"\)[,\s]*)+|(?:/[\w-]+=[^/\s'",\]]+)+`)
	spelledElement = regexp.MustCompile(`"([\w-]+)" => "((?:[^"\\]|\\.)*)"|/([\w-]+)=([^/]+)`)
	escaped        = regexp.MustCompile(`\\(.)`)
)

// withheld keeps only the code of a failure.
func withheld(text string) string {
	return failureCode.FindString(text) + "aclguard withholds this text, as it may hold something that you may not read"
}

func (f *failureScreen) screen(n dmr.Node) dmr.Node {
	if n.Type == dmr.String {
		n.Text = f.text(n.Text)
	}
	return n.Rewrite(func(m *dmr.Member) bool {
		if strings.Contains(m.Key, " ") && m.Key != stepsText && !strings.HasPrefix(m.Key, "Operation step-") || strings.ContainsAny(m.Key, "./") {
			m.Key = f.text(m.Key)
		}
		if m.Key != "level" {
			m.Node = f.screen(m.Node)
		}
		return true
	})
}

func (f *failureScreen) text(text string) string {
	for _, b := range f.jobs {
		if b.hidden != nil && strings.Contains(text, b.decoy[0].Name) {
			return b.hidden.text
		}
	}
	if f.isAboutAccess(text) {
		return text
	} else if !f.isReady {
		f.prepare()
	}
	if f.withholdsAll || f.namesHidden(text) || slices.ContainsFunc(f.secrets, func(secret string) bool { return strings.Contains(text, secret) }) {
		return withheld(text)
	}
	shown := text
	for _, filter := range f.filters {
		var action redact.Action
		if shown, action = filter.Text(shown); action > redact.Mask {
			return withheld(text)
		}
	}
	return shown
}

// isAboutAccess recognises the failures that aclguard also words itself, which must stay as they are to look alike.
func (f *failureScreen) isAboutAccess(text string) bool {
	return (strings.HasPrefix(text, deniedCode) || strings.HasPrefix(text, "WFLYCTL0216")) && slices.ContainsFunc(f.jobs, func(b *job) bool {
		for i := range b.address {
			if text == b.notFound(b.address[:i+1]).text {
				return true
			}
		}
		return text == b.denied("").text
	})
}

func (f *failureScreen) prepare() {
	f.isReady = true
	var sent []byte
	for _, b := range f.jobs {
		sent = b.node().AppendJSON(sent, false)
	}
	f.sent = string(sent)
	inspected := map[string]bool{}
	for _, b := range f.jobs {
		// An expression's value is quoted where it does not fit.
		f.withholdsAll = f.withholdsAll || b.parameters.Any(dmr.Node.IsExpression) && !b.mayResolve()
		if key := b.address.String() + strings.Join(b.roles, ","); !inspected[key] && !f.withholdsAll && b.hidden == nil {
			inspected[key] = true
			if screen := b.rulesFor(append([]call{{Call: b.mbean.itself()}}, b.calls[:min(1, len(b.calls))]...)...); !screen.Empty() {
				f.filters = append(f.filters, &redact.Filter{Rules: screen})
			}
			f.withholdsAll = len(inspected) > mostInspected || !b.address.IsMultiple() && f.inspect(b) != nil
		}
	}
}

// inspect finds the secrets on a step's resource. One that the caller has sent is none: to withhold a text that quotes it
// would confirm a guess.
func (f *failureScreen) inspect(b *job) error {
	const shortest = 4 // a shorter value is part of too many words
	model, err := b.server.configuration(b.address, false)
	v := &view{job: b}
	for _, m := range model.Members {
		if b.mbean.kind.Attribute(m.Key) == nil {
			continue
		}
		shown, _ := v.sweep(b.address, b.mbean, m.Key, m.Node)
		m.Any(func(n dmr.Node) bool {
			if (n.Type == dmr.String || n.Type == dmr.Expression) && len(n.Text) >= shortest && !strings.Contains(f.sent, n.Text) && !shown.Any(n.Equal) {
				f.secrets = append(f.secrets, n.Text)
			}
			return false
		})
	}
	return err
}

func (f *failureScreen) namesHidden(text string) bool {
	for _, spelled := range spelledAddress.FindAllString(text, -1) {
		var address dmr.Address
		for _, parts := range spelledElement.FindAllStringSubmatch(spelled, -1) {
			address = address.Child(parts[1]+parts[3], escaped.ReplaceAllString(parts[2], "$1")+parts[4])
		}
		if !address.IsMultiple() && slices.ContainsFunc(f.jobs, func(b *job) bool { return !b.sees(address) }) {
			return true
		}
	}
	return false
}

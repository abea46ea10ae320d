// Package audit writes and reads the audit log: one JSON object a line.
package audit

import (
	"strings"
	"time"
	"unicode/utf8"
)

// Version is the format's version. Fields and events may be added within it; none changes its meaning.
const Version = 1

// Event says what a record is about.
type Event string

// The events of the log.
const (
	Change      Event = "change"       // an allowed call that is no read, recorded before it is forwarded
	Read        Event = "read"         // an allowed read
	Denial      Event = "denial"       // a call that the policy denies, whether or not shadow mode let it through
	Refusal     Event = "refusal"      // a request turned away before any call was judged
	FailedLogin Event = "login-failed" // credentials that did not sign anybody in
	Reload      Event = "reload"       // the policy folder was read
	Gap         Event = "gap"          // records were dropped while the log was stalled
)

// Kind says how a record's target is to be read.
type Kind string

// The kinds of target.
const (
	MBean   Kind = "mbean"
	Command Kind = "command"
	Service Kind = "service"
	API     Kind = "api" // aclguard's own API and console
)

// Record is one line of the log. The fields without omitempty are on every line.
type Record struct {
	Version int       `json:"v"`
	Event   Event     `json:"event"`
	Time    time.Time `json:"time"`

	User       string   `json:"user"`
	Realm      string   `json:"realm,omitempty"`
	Groups     []string `json:"groups,omitempty"`
	UserGroups []string `json:"user_groups,omitempty"` // acl.Identity.UnmappedGroups
	Roles      []string `json:"roles"`
	RunAs      []string `json:"run_as,omitempty"`
	Peer       string   `json:"peer,omitempty"`

	ExcludeOnlyGroups []string `json:"exclude_only_groups,omitempty"`
	GroupsIncomplete  string   `json:"groups_incomplete,omitempty"` // acl.Identity.Incomplete

	Upstream   string              `json:"upstream"`
	Kind       Kind                `json:"kind,omitempty"`
	Target     string              `json:"target"`
	Properties map[string][]string `json:"properties,omitempty"` // of a service
	Method     string              `json:"method"`
	Attribute  bool                `json:"attribute,omitempty"`
	ReadOnly   *bool               `json:"read_only,omitempty"` // as the server declares it, if it does
	Signature  []string            `json:"signature,omitzero"`  // absent when not known, [] for no parameters
	Args       []*string           `json:"args"`                // nil stands for a null argument
	Masked     []int               `json:"masked,omitempty"`    // positions in Args, as are Unknown and Cut
	Unknown    []int               `json:"unknown,omitempty"`
	Cut        []int               `json:"cut,omitempty"`
	MoreArgs   int                 `json:"more_args,omitempty"` // how many were left off the end
	NeedsRule  bool                `json:"needs_rule,omitempty"`

	Allowed  bool     `json:"allowed"`
	Shadow   bool     `json:"shadow,omitempty"` // denied, and let through
	Hidden   bool     `json:"hidden,omitempty"`
	Rule     string   `json:"rule"`
	Required []string `json:"required,omitempty"`
	Reason   string   `json:"reason,omitempty"`
	Revision string   `json:"revision"`
	Dropped  int64    `json:"dropped,omitempty"` // by a Gap
}

// These bound what one request can add to the log, and to the recent denials held in memory.
const (
	maxText = 8 << 10
	maxUser = 256
	maxArgs = 256
	cutMark = "…"
)

// Finish stamps the record and bounds the fields that a caller chose.
func (r *Record) Finish(now time.Time) {
	r.Version, r.Time = Version, now.UTC()
	if r.Roles == nil {
		r.Roles = []string{}
	}
	if r.Args == nil {
		r.Args = []*string{}
	}
	if r.Event == FailedLogin {
		r.User = shorten(r.User, maxUser)
	}
	for _, field := range []*string{&r.Target, &r.Method, &r.Reason} {
		*field = shorten(*field, maxText)
	}
}

// shorten always copies, so that a record that is kept does not keep the request's body alive.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return strings.Clone(text)
	}
	end := limit
	for end > limit-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + cutMark
}

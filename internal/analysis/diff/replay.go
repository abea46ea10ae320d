package diff

import (
	"errors"
	"fmt"
	"io"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/analysis/query"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/policy/rolemap"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
)

// Replay judges each call of an audit log under both policies. name is the log's, for messages.
func Replay(before, after *query.Server, name string, log io.Reader) (*Report, error) {
	report := newReport()
	var judged, inexact int
	var badLines []error
	after.Progress.Begin("lines", 0)
	for line, err := range audit.Lines(name, log) {
		after.Progress.Step()
		if fault := (*properties.Error)(nil); err != nil && !errors.As(err, &fault) {
			return nil, err
		}
		var call acl.Call
		if err == nil {
			if call, err = line.Call(); err != nil && !errors.Is(err, audit.ErrNoCall) {
				err = properties.Errorf(name, line.Number, "%v", err)
			}
		}
		if err != nil {
			if !errors.Is(err, audit.ErrNoCall) {
				badLines = append(badLines, err)
			}
			continue
		}
		if judged++; !line.IsExact() {
			inexact++
		}
		was, is := rejudge(before, after, &line.Record, call), rejudge(after, before, &line.Record, call)
		if was.Allowed != is.Allowed {
			report.addShownBy(is.Allowed, Change{
				Who: []string{"user:" + line.User}, Where: call.Target.String(), What: []string{calltext.Method(call.Method, call.Signature)},
				OldRule: ruleOrReason(was), NewRule: ruleOrReason(is), Count: 1,
			}, func() string {
				if _, err := after.ParseLine(calltext.Format(call), call.Upstream); err != nil {
					return ""
				}
				return words(call)
			})
		}
	}
	if judged == 0 && len(badLines) > 0 {
		return nil, fmt.Errorf("%s is no audit log: %w", name, badLines[0])
	}
	report.summarize(judged, inexact, badLines)
	return report, nil
}

// rejudge decides a recorded call under s. A user of users.properties has the groups that s
// gives them, so that an edit of that file shows too; anyone else has the recorded ones.
func rejudge(s, other *query.Server, record *audit.Record, call acl.Call) acl.Decision {
	id, user := record.Identity(), rolemap.Principal{Realm: record.Realm, Name: record.User}
	if s.IsLocal(user) && (s.HasLine(user) || other.HasLine(user)) {
		if id, _ = s.Account(record.User); !s.HasLine(user) {
			return acl.Decision{}
		}
	}
	return s.Decide(s.RunAs(s.SignedIn(id), record.RunAs), s.ForCall(call, authz.Terms{NeedsRule: record.NeedsRule}))
}

func (r *Report) summarize(judged, inexact int, badLines []error) {
	r.sort()
	r.Notes = append(r.Notes, fmt.Sprintf("recorded calls judged: %d", judged))
	if inexact > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("calls with masked or shortened arguments, judged under every reading: %d", inexact))
	}
	if len(badLines) > 0 {
		r.Undecided = append(r.Undecided, fmt.Sprintf("lines that could not be read: %d; the first is %v", len(badLines), badLines[0]))
	}
}

package guard

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authn"
	"github.com/aclguard/aclguard/internal/authz"
	"github.com/aclguard/aclguard/internal/limits"
	"github.com/aclguard/aclguard/internal/telemetry/audit"
)

// Option changes how [New] builds a Guard.
type Option func(*options)

type options struct {
	enforcer  authz.Config
	openAudit func() (*audit.Log, error)
	upstream  string
	origins   []string
	err       error
}

func (o *options) fail(err error) { o.err = errors.Join(o.err, err) }

func (o *options) check() error {
	if o.enforcer.AuditReads && o.openAudit == nil {
		o.fail(errors.New("AuditReads needs AuditFile or AuditWriter"))
	}
	return o.err
}

// Authenticator finds out who sent a request. It runs on every request that needs a login, so it should cache what is
// slow. An error is answered with 401, or with 503 if it wraps [ErrUnavailable]; its text goes only to the audit log.
//
// If it also has a method Challenge() string, the result is sent in WWW-Authenticate.
type Authenticator interface {
	Authenticate(*http.Request) (acl.Identity, error)
}

var (
	// ErrNoCredentials is what an Authenticator returns for a request that has none of its kind. That is not audited as
	// a failed login, and the next Authenticator is asked.
	ErrNoCredentials = authn.ErrNoCredentials
	// ErrUnavailable is what an Authenticator wraps when it cannot tell, because a server that it needs is down.
	ErrUnavailable = authn.ErrUnavailable
)

// Login signs callers in with a, in place of users.properties. Several are asked in the order given.
func Login(a Authenticator) Option {
	return func(o *options) {
		if a == nil {
			o.fail(errors.New("the Authenticator given to Login is nil"))
		}
		o.enforcer.Logins = append(o.enforcer.Logins, authn.NamedRealm{Realm: a})
	}
}

// AuditFile appends the audit log to a file, which may be rotated at any time. A change that cannot be recorded is
// refused. By default there is no audit log.
func AuditFile(path string) Option {
	return func(o *options) { o.openAudit = func() (*audit.Log, error) { return audit.Open(path) } }
}

// AuditWriter is like [AuditFile] for a writer, which gets whole lines, one Write at a time, and is not closed.
// While a Write blocks, changes are refused after four seconds at most, and everything else goes on.
func AuditWriter(w io.Writer) Option {
	return func(o *options) {
		if w == nil {
			o.fail(errors.New("the writer given to AuditWriter is nil"))
		}
		o.openAudit = func() (*audit.Log, error) { return audit.New(w), nil }
	}
}

// AuditReads records allowed reads too.
func AuditReads() Option { return func(o *options) { o.enforcer.AuditReads = true } }

// Metrics registers the aclguard_* metrics with r until the Guard is closed. By default they are registered nowhere.
func Metrics(r prometheus.Registerer) Option { return func(o *options) { o.enforcer.Metrics = r } }

// Logger receives reloads, load errors and warnings. The default is [slog.Default].
func Logger(l *slog.Logger) Option { return func(o *options) { o.enforcer.Logger = l } }

// Upstream names what is guarded, for the upstreams selector of resource groups, the audit log and the metrics.
func Upstream(name string) Option { return func(o *options) { o.upstream = name } }

// AllowOrigins lists the other sites whose pages may make changes, as in "https://console.example.org". By default a
// browser's request for a change from any other site is refused.
func AllowOrigins(origins ...string) Option {
	return func(o *options) { o.origins = append(o.origins, origins...) }
}

// KarafCompat is [acl.KarafCompat] for the live policy.
func KarafCompat() Option { return func(o *options) { o.enforcer.KarafCompat = true } }

// Shadow lets through the calls that the policy denies, and audits and counts them: it is for trying a policy on live
// traffic, and protects nothing. Logins, run-as, cross-site checks and unrouted requests are enforced as ever.
func Shadow() Option { return func(o *options) { o.enforcer.Shadow = true } }

// MaxBodySize limits a request body that has to be read to be checked, in bytes. The default is 16 MiB.
func MaxBodySize(bytes int64) Option {
	return func(o *options) { o.enforcer.Limits.BodyBytes = positive(o, limits.MaxBodySize, bytes) }
}

// MaxBulkEntries limits the calls in one request. The default is 50,000.
func MaxBulkEntries(n int) Option {
	return func(o *options) { o.enforcer.Limits.BulkEntries = positive(o, limits.MaxBulkEntries, n) }
}

// MaxAnswerSize limits an answer that has to be held in memory to be filtered, in bytes. The default is 64 MiB.
func MaxAnswerSize(bytes int64) Option {
	return func(o *options) { o.enforcer.Limits.AnswerBytes = positive(o, limits.MaxAnswerSize, bytes) }
}

// MaxRegexTime limits the regex matching for one request or one [Guard.Check]. The default is 100 ms.
func MaxRegexTime(d time.Duration) Option {
	return func(o *options) { o.enforcer.Limits.RegexTime = positive(o, limits.MaxRegexTime, d) }
}

func positive[N ~int | ~int64](o *options, setting limits.Setting, n N) N {
	if n <= 0 {
		o.fail(fmt.Errorf("%s must be more than zero, not %v", setting, n))
	}
	return n
}

package frontend

import (
	"net/http"

	"github.com/aclguard/aclguard/acl"
	"github.com/aclguard/aclguard/internal/authz"
)

// Directory asks an upstream what it has, on behalf of a request. It leaves out what is hidden from the session's caller,
// and the text of its errors is fit for them.
type Directory interface {
	// Ping asks for something harmless, to see whether the upstream works.
	Ping(r *http.Request, session *authz.Session) error
	// Names returns the names of all MBeans, sorted.
	Names(r *http.Request, session *authz.Session) ([]string, error)
	// Describe returns nil for a name that is missing or hidden.
	Describe(r *http.Request, session *authz.Session, name string) (*MBean, error)
}

// MBean is a live MBean, under its registered name.
type MBean struct {
	Name, Class string
	// Undescribed is set if the upstream cannot tell its members.
	Undescribed bool
	Uses        []Use
}

// Use is one thing that can be done with an MBean.
type Use struct {
	Verb Verb
	// Member is an attribute, or an operation with its signature. It is empty for Listen.
	Member, Type, Description string
	// Calls must all be allowed. Their arguments are unknown.
	Calls []acl.Call
}

// Verb is a kind of Use.
type Verb string

// The verbs.
const (
	Read   Verb = "read"
	Write  Verb = "write"
	Run    Verb = "run"
	Listen Verb = "listen"
)

// Changes reports whether the use is one whose arguments may decide.
func (u Use) Changes() bool { return u.Verb == Write || u.Verb == Run }

package ldap

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/aclguard/aclguard/internal/authn"
)

// How long a wrong password is not tried again. The first pause is short, in case the password is about to become
// right. Later ones outlast the half hour after which Active Directory forgets failures by default.
const (
	firstPause = 5 * time.Minute
	laterPause = time.Hour
)

var (
	errMustChange = fmt.Errorf("%w: the password must be changed first", authn.ErrRejected)

	// passwordStamps change with the password, and not with a failed bind.
	passwordStamps = []string{"pwdLastSet", "pwdChangedTime", "pwdUpdateTime", "krbLastPwdChange"}

	// accountState finds Active Directory's codes for logon hours, workstations, and an account or password that is
	// expired, disabled, to be changed or locked.
	accountState = regexp.MustCompile(`\bdata (53[0-3]|701|77[35])\b`)
)

// refusals remembers wrong passwords, so that a client that repeats one does not lock the account.
type refusals struct {
	*authn.Cache[refusal]
	// binding lets one bind go first when many clients send the same password at once.
	binding [256]sync.Mutex
}

type refusal struct {
	until time.Time
	// version is the entry's entryCSN, if any change to the entry ends the pause.
	version string
}

func newRefusals() *refusals { return &refusals{Cache: authn.NewCache[refusal]()} }

func (s session) checkPassword(entry *goldap.Entry, password string) error {
	parts := []string{entry.DN, password}
	for _, stamp := range passwordStamps {
		parts = append(parts, entry.GetEqualFoldAttributeValue(stamp))
	}
	key, version := s.refusals.Key(parts...), entry.GetEqualFoldAttributeValue("entryCSN")
	s.refusals.binding[key[0]].Lock()
	defer s.refusals.binding[key[0]].Unlock()

	last, repeated := s.refusals.Get(key)
	if repeated && time.Now().Before(last.until) && (last.version == "" || last.version == version) {
		return s.feignBind()
	}
	result, err := s.conn.SimpleBind(&goldap.SimpleBindRequest{
		Username: entry.DN, Password: password, Controls: []goldap.Control{goldap.NewControlBeheraPasswordPolicy()},
	})
	var controls []goldap.Control
	if result != nil {
		controls = result.Controls
	}
	policy, _ := goldap.FindControl(controls, goldap.ControlTypeBeheraPasswordPolicy).(*goldap.ControlBeheraPasswordPolicy)
	objects := policy != nil && policy.Error >= 0

	switch {
	case err == nil:
		s.refusals.Remove(key)
		if objects || goldap.FindControl(controls, goldap.ControlTypeVChuPasswordMustChange) != nil ||
			strings.EqualFold(entry.GetEqualFoldAttributeValue("pwdReset"), "TRUE") {
			return errMustChange
		}
		return nil
	case goldap.IsErrorWithCode(err, goldap.LDAPResultInvalidCredentials):
		// A locked account refuses the right password too, and that must work as soon as the lock is gone.
		if objects || accountState.MatchString(err.Error()) || entry.GetEqualFoldAttributeValue("pwdAccountLockedTime") != "" {
			return errWrongPassword
		}
		next := refusal{until: time.Now().Add(firstPause)}
		if repeated {
			next.until = time.Now().Add(laterPause)
		}
		if policy == nil { // a password policy writes each failure into the entry
			next.version = version
		}
		s.refusals.Add(key, next)
		return errWrongPassword
	// Servers differ in how they refuse an account that is locked or has no password.
	case goldap.IsErrorAnyOf(err, goldap.LDAPResultInappropriateAuthentication, goldap.LDAPResultUnwillingToPerform,
		goldap.LDAPResultConstraintViolation, goldap.LDAPResultInsufficientAccessRights):
		return errWrongPassword
	}
	return err
}

// feignBind refuses a login in as many round trips as a wrong password takes.
func (s session) feignBind() error {
	_ = s.conn.Bind(strings.TrimSuffix("cn=aclguard-no-such-user,"+s.UserBase, ","), "none")
	return errWrongPassword
}

package ldap

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/aclguard/aclguard/internal/authn"
)

var (
	errNoAccount = fmt.Errorf("%w: the account was removed or disabled", authn.ErrRejected)
	errSeesLess  = fmt.Errorf("%w: an anonymous search does not find the groups that the user does, so they cannot be "+
		"read again for a browser; set bind-dn", authn.ErrUnavailable)

	entryIDs = []string{"entryUUID", "objectGUID", "nsUniqueId"}
	// entryStamps change with any attribute. They stand in where a directory does not date its passwords.
	entryStamps = []string{"entryCSN", "modifyTimestamp"}

	// closedBy are the attributes by which directories refuse an account whatever its password.
	closedBy = map[string]func(value string) bool{
		"userAccountControl":                 hasBits(0x2),      // disabled
		"msDS-User-Account-Control-Computed": hasBits(0x800010), // locked, or the password has expired
		"accountExpires":                     hasPassed(fileTime),
		"pwdAccountLockedTime":               func(value string) bool { return value != "" },
		"pwdEndTime":                         hasPassed(generalizedTime),
		"krbPrincipalExpiration":             hasPassed(generalizedTime),
		"pwdReset":                           isTrue,
		"nsAccountLock":                      isTrue,
		"ds-pwp-account-disabled":            isTrue,
		"loginDisabled":                      isTrue,
	}

	accountAttributes = slices.Concat(entryIDs, entryStamps, passwordStamps, slices.Sorted(maps.Keys(closedBy)))
)

// account is an entry as one connection has found it.
type account struct {
	authn.Account
	// justChanged means that a further change might get the same stamp, since many count in whole seconds.
	justChanged bool
}

// Open reads the account once more after the bind, as Reread will. The two differ if the password was changed meanwhile,
// and then a second bind fails; or if the bind itself has changed the entry, by clearing a count of failures.
func (d *Directory) Open(ctx context.Context, user, password string) (authn.Account, error) {
	for last := false; ; last = true {
		checked, err := d.signIn(ctx, user, password)
		if err != nil {
			return authn.Account{}, err
		}
		now, _, err := d.Reread(ctx, user)
		switch {
		case err != nil:
			return authn.Account{}, err
		case now.Entry != checked.Entry:
			return authn.Account{}, errWrongPassword
		case d.config.BindDN == "" && !seesAllGroups(now, checked.Account):
			return authn.Account{}, errSeesLess
		case now.Version == checked.Version && (last || !checked.justChanged):
			return now, nil
		case last: // every bind changes the entry
			now.Version = ""
			return now, nil
		case checked.justChanged:
			time.Sleep(time.Second)
		}
	}
}

func seesAllGroups(anonymous, own authn.Account) bool {
	same := func(a, b []string) bool {
		return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
	}
	return same(anonymous.Identity.Groups, own.Identity.Groups) && same(anonymous.Identity.ExcludeOnlyGroups, own.Identity.ExcludeOnlyGroups)
}

// Reread finds an account and its groups without its password.
func (d *Directory) Reread(ctx context.Context, login string) (authn.Account, time.Duration, error) {
	found, err := d.askReplicas(ctx, func(s session) (account, error) {
		entry, err := s.find(login)
		if err != nil {
			return account{}, err
		} else if entry == nil || isClosed(entry) {
			return account{}, errNoAccount
		}
		return s.accountOf(entry, login)
	})
	return found.Account, d.config.Cache, err
}

func (s session) accountOf(entry *goldap.Entry, login string) (found account, err error) {
	name, err := s.nameOf(entry)
	if err != nil {
		return account{}, err
	}
	stamps := valuesOf(entry, passwordStamps)
	if len(stamps) == 0 {
		stamps = valuesOf(entry, entryStamps)
	}
	found.Login, found.Entry = login, digest(append(valuesOf(entry, entryIDs), strings.ToLower(entry.DN)))
	if len(stamps) > 0 {
		changed, ok := generalizedTime(stamps[0])
		found.Version, found.justChanged = digest(stamps), ok && time.Since(changed).Abs() < time.Second
	}
	found.Identity, err = s.identify(entry, name)
	return found, err
}

func valuesOf(entry *goldap.Entry, attributes []string) (values []string) {
	for _, attribute := range attributes {
		values = append(values, entry.GetEqualFoldAttributeValues(attribute)...)
	}
	return values
}

func digest(values []string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", values))
	return hex.EncodeToString(sum[:12])
}

func isClosed(entry *goldap.Entry) bool {
	for attribute, closes := range closedBy {
		if closes(entry.GetEqualFoldAttributeValue(attribute)) {
			return true
		}
	}
	return false
}

func isTrue(value string) bool { return strings.EqualFold(value, "TRUE") }

func hasBits(mask int64) func(string) bool {
	return func(value string) bool {
		bits, _ := strconv.ParseInt(value, 10, 64) // an absent attribute has none
		return bits&mask != 0
	}
}

func hasPassed(parse func(string) (time.Time, bool)) func(string) bool {
	return func(value string) bool {
		end, ok := parse(value)
		return ok && end.Before(time.Now())
	}
}

func generalizedTime(value string) (time.Time, bool) {
	t, err := time.Parse("20060102150405Z0700", value)
	return t, err == nil
}

// fileTime reads Active Directory's count of 100 ns since 1601, in which zero means never.
func fileTime(value string) (time.Time, bool) {
	const secondsTo1970 = 11644473600
	ticks, err := strconv.ParseInt(value, 10, 64)
	return time.Unix(ticks/1e7-secondsTo1970, 0), err == nil && ticks > 0
}

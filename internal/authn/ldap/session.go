package ldap

import (
	"fmt"
	"slices"
	"strings"

	goldap "github.com/go-ldap/ldap/v3"

	"github.com/aclguard/aclguard/internal/authn"
)

var errWrongPassword = fmt.Errorf("%w: unknown user or wrong password", authn.ErrRejected)

// session is one login on one connection. Any error but login.ErrRejected means that the server cannot tell.
type session struct {
	*Config
	conn     *goldap.Conn
	refusals *refusals
}

func (s session) signIn(user, password string) (account, error) {
	entry, err := s.find(user)
	if err != nil {
		return account{}, err
	}
	if entry == nil {
		return account{}, s.feignBind()
	}
	if err := s.checkPassword(entry, password); err != nil {
		return account{}, err
	}
	if err := s.bindForSearch(); err != nil {
		return account{}, err
	}
	return s.accountOf(entry, user)
}

func (s session) find(user string) (*goldap.Entry, error) {
	if err := s.bindForSearch(); err != nil {
		return nil, err
	}
	return s.findAccount(user)
}

// findAccount also reads DOMAIN\user, unless that is somebody's very name. It returns nil for an unknown user.
func (s session) findAccount(user string) (*goldap.Entry, error) {
	entry, err := s.findUser(user)
	domain, account, qualified := strings.Cut(user, `\`)
	if entry != nil || err != nil || !qualified {
		return entry, err
	}
	root, err := s.domainRoot(domain)
	if root == "" || err != nil {
		return nil, err
	}
	// The domain does not choose between namesakes: both would sign in under one name.
	if entry, err = s.findUser(account); entry == nil || !strings.EqualFold(domainOf(entry.DN), root) {
		return nil, err
	}
	return entry, nil
}

func (s session) findUser(user string) (*goldap.Entry, error) {
	filter := fill(s.UserFilter, user, "")
	attributes := slices.Concat([]string{s.UserAttribute, s.GroupAttribute}, accountAttributes, primaryGroupAttributes)
	result, err := s.send(request(s.UserBase, goldap.ScopeWholeSubtree, filter, 2, attributes))
	if s.UserBase == "" && isOutOfReach(err) { // only a global catalog searches from the very top
		if base := s.defaultBase(); base != "" {
			result, err = s.send(request(base, goldap.ScopeWholeSubtree, filter, 2, attributes))
		}
	}
	switch {
	case err != nil && !goldap.IsErrorWithCode(err, goldap.LDAPResultSizeLimitExceeded):
		return nil, err
	case err != nil || len(result.Entries) > 1:
		return nil, fmt.Errorf("%w: user-filter finds more than one entry", authn.ErrRejected)
	case len(result.Entries) == 0 || result.Entries[0].DN == "":
		return nil, nil
	}
	return result.Entries[0], nil
}

// defaultBase returns the root of the server's own entries, or "" if it names no single one.
func (s session) defaultBase() string {
	server, _ := s.read("", "defaultNamingContext", "namingContexts") // the caller has a better error
	for _, attribute := range []string{"defaultNamingContext", "namingContexts"} {
		if bases := server.GetEqualFoldAttributeValues(attribute); len(bases) == 1 {
			return bases[0]
		}
	}
	return ""
}

func (s session) bindForSearch() error {
	if s.BindDN == "" {
		return nil
	}
	password, err := s.BindPassword()
	if err == nil {
		err = s.conn.Bind(s.BindDN, password)
	}
	if err != nil {
		return fmt.Errorf("binding as bind-dn: %w", err)
	}
	return nil
}

// nameOf gives an entry one name, however it was typed. Otherwise "INTERN",
// or an alias, would get around a role mapping that excludes "intern".
func (s session) nameOf(entry *goldap.Entry) (string, error) {
	names := entry.GetEqualFoldAttributeValues(s.UserAttribute)
	if len(names) == 1 {
		return names[0], nil
	}
	if dn, err := goldap.ParseDN(entry.DN); err == nil && len(dn.RDNs) > 0 {
		for _, part := range dn.RDNs[0].Attributes {
			if strings.EqualFold(part.Type, s.UserAttribute) {
				return part.Value, nil
			}
		}
	}
	return "", fmt.Errorf("%w: %s has %d values of %s, and user-attribute needs one", authn.ErrRejected, entry.DN, len(names), s.UserAttribute)
}

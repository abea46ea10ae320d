package artemis

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
)

type account struct {
	name, hash string
	roles      []string
}

func (a account) line() string {
	return properties.Escape(a.name) + " = " + strings.Join(append([]string{a.hash}, a.roles...), ", ") + "\n"
}

func (im *importer) writeUsers(accounts []account) {
	var text strings.Builder
	text.WriteString("# The broker's users, as NAME = PASSWORD HASH, ROLE, ROLE... Later changes in the broker's files do not reach this one.\n")
	for _, a := range accounts {
		text.WriteString(a.line())
	}
	im.write("users.properties", text.String())
}

func (im *importer) readAccounts(p profile) (accounts []account, _ error) {
	module, err := im.userModule(p.realm)
	if module == nil || err != nil {
		return nil, err
	}
	usersPath, rolesPath := im.file(module, usersOption, "user"), im.file(module, rolesOption, "role")
	passwords, usersErr := im.readProperties(usersPath)
	members, rolesErr := im.readProperties(rolesPath)
	if err := errors.Join(usersErr, rolesErr); err != nil {
		return nil, err
	}
	roles := im.rolesByUser(rolesPath, members, passwords)
	codec := codecOf(module.options[codecOption], p.codecKey)
	for _, e := range passwords {
		a := account{name: e.Key, roles: roles[e.Key]}
		if a.hash, err = codec.hashOf(e.Value); err == nil {
			err = a.check()
		}
		switch at := (place{usersPath, e.Line}); {
		case err == nil:
			accounts = append(accounts, a)
		case properties.IsWord(a.name, "._-@"):
			im.note(at, "the user %q is left out: %v", properties.Excerpt(a.name), err)
		default: // after a wrong separator, the name holds the password
			im.note(at, "this line's user is left out: %v", err)
		}
	}
	return accounts, nil
}

// check makes sure that the account's line is read as this account, and without a warning.
func (a account) check() error {
	source := folder.File{Path: "users.properties", Kind: folder.Users, ID: "users.properties", Data: []byte(a.line())}
	file, err := users.Load(&folder.Snapshot{Files: []folder.File{source}}, users.Options{})
	switch {
	case err != nil:
		return errors.New(properties.Errors(err)[0].Msg)
	case len(file.Warnings()) > 0:
		return errors.New(file.Warnings()[0].Msg)
	case !slices.Equal(file.Names(), []string{a.name}):
		return errors.New("the name has a meaning of its own in users.properties")
	}
	return nil
}

// rolesByUser turns lines of "role = user,user" round.
func (im *importer) rolesByUser(path string, members, passwords []properties.Entry) map[string][]string {
	roles := map[string][]string{}
	for _, e := range passwords {
		roles[e.Key] = nil
	}
	for _, e := range members {
		at := place{path, e.Line}
		if !im.isRole(at, e.Key) {
			continue
		}
		for user := range strings.SplitSeq(e.Value, ",") {
			_, exists := roles[user]
			switch _, isMeant := roles[strings.TrimSpace(user)]; {
			case exists:
				roles[user] = appendNew(roles[user], e.Key)
			case isMeant:
				im.note(at, "%q does not get the role %s: the broker takes the blank for a part of the name", properties.Excerpt(user), e.Key)
			case strings.TrimSpace(user) != "":
				im.note(at, "%q does not get the role %s: the users file has no such user", properties.Excerpt(user), e.Key)
			}
		}
	}
	return roles
}

// readProperties returns the last entry for each key, as Java does.
func (im *importer) readProperties(path string) (entries []properties.Entry, _ error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, place{file: path}.errorf("there is no such file; login.config names the broker's users and roles files")
	} else if err != nil {
		return nil, err
	}
	all, err := properties.ParseProperties(path, data, &im.notes)
	if err != nil {
		return nil, err
	}
	text, _ := properties.Decode(path, data) // it has just been decoded
	lines, last := strings.Split(text, "\n"), map[string]int{}
	for _, e := range all {
		last[e.Key] = e.Line
	}
	for _, e := range all {
		// Our reader goes on past blanks and comments, where Java stops. That could give a role to the next line's users.
		for number := e.Line; number < e.EndLine; number++ {
			if line := lines[number-1]; !strings.HasSuffix(line, `\`) || strings.HasPrefix(strings.TrimSpace(line), "#") {
				return nil, place{path, number}.errorf("a continued line is broken by a blank or a comment; write the entry on one line")
			}
		}
		if last[e.Key] == e.Line {
			entries = append(entries, e)
		} else {
			im.note(place{path, e.Line}, "the line is left out: as in the broker, line %d replaces it", last[e.Key])
		}
	}
	return entries, nil
}

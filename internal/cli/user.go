package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"
	xterm "golang.org/x/term"

	"github.com/aclguard/aclguard/internal/admin/edit"
	"github.com/aclguard/aclguard/internal/properties"
)

func init() {
	register(command{
		name:    "user",
		summary: "add, change, remove and list the accounts in users.properties",
		help: `
Usage: aclguard user add NAME [--roles A,B] [--groups G,H]
       aclguard user passwd NAME
       aclguard user rm NAME
       aclguard user ls

The password is asked for twice on a terminal, and is otherwise the one line on standard input.
It is stored as a bcrypt hash, or in a Karaf's folder as org.apache.karaf.jaas.cfg says.
A running server picks the change up by itself.

Examples:
  aclguard user add alice --roles Administrator
  aclguard user passwd alice < password.txt`,
		setup: setupUser,
	})
}

type userCommand struct {
	*editFlags
	roles, groups []string
}

func setupUser(flags *pflag.FlagSet) action {
	c := &userCommand{}
	flags.Var(nameList{&c.roles}, "roles", "add: the user's `ROLES`")
	flags.Var(nameList{&c.groups}, "groups", "add: the `GROUPS` of users.properties that the user is in")
	c.editFlags = addEditFlags(flags)
	return dispatch(flags, []verb{
		{name: "add", operand: "NAME", flags: []string{"roles", "groups"}, run: c.add},
		{name: "passwd", operand: "NAME", run: c.passwd},
		{name: "rm", operand: "NAME", run: c.remove},
		{name: "ls", run: c.list},
	})
}

func (c *userCommand) add(term *terminal, name string) (err error) {
	user := edit.NewUser{Name: name, Roles: c.roles, Groups: c.groups}
	if err := user.Check(); err != nil {
		return err
	}
	if user.Password, err = readPassword(term, name); err != nil {
		return err
	}
	change, err := edit.AddUser(user)
	if err != nil {
		return err
	}
	return c.apply(term, change)
}

func (c *userCommand) passwd(term *terminal, name string) error {
	password, err := readPassword(term, name)
	if err != nil {
		return err
	}
	change, err := edit.SetPassword(name, password)
	if err != nil {
		return err
	}
	return c.apply(term, change)
}

func (c *userCommand) remove(term *terminal, name string) error {
	return c.apply(term, edit.RemoveUser(name))
}

func (c *userCommand) list(term *terminal, _ string) error {
	people, err := c.view(term)
	if err != nil {
		return err
	}
	accounts := people.Accounts()
	if c.isJSON() {
		return writeJSON(term.stdout, accounts)
	}
	rows := [][]string{{"USER", "PASSWORD", "GROUPS", "ROLES"}}
	for _, user := range accounts {
		roles := strings.Join(user.Roles, ", ")
		if user.Refused != "" {
			roles = fmt.Sprintf("(refused: %s)", user.Refused)
		}
		rows = append(rows, []string{user.Name, user.Storage, strings.Join(user.Groups, ", "), roles})
	}
	return printRows(term.stdout, rows)
}

// maxPasswordInput is far more than bcrypt takes, so that a long password is refused and not cut.
const maxPasswordInput = 4096

func readPassword(term *terminal, user string) (string, error) {
	if in, isFile := term.stdin.(*os.File); isFile && xterm.IsTerminal(int(in.Fd())) {
		return promptForPassword(int(in.Fd()), term.stderr, user)
	}
	data, err := io.ReadAll(io.LimitReader(term.stdin, maxPasswordInput))
	if err != nil {
		return "", fmt.Errorf("cannot read the password: %w", err)
	}
	text, err := properties.Decode("standard input", data)
	if err != nil {
		return "", err
	}
	// A script may answer as it would answer the two prompts.
	password, rest, _ := strings.Cut(strings.TrimRight(text, "\n"), "\n")
	switch {
	case rest != "" && rest != password:
		return "", errors.New("standard input has several lines; it must hold the password alone")
	case password == "":
		return "", errors.New("standard input holds no password")
	case strings.TrimSpace(password) != password:
		fmt.Fprintln(term.stderr, "note: the password starts or ends with a blank, which is part of it")
	}
	return password, nil
}

func promptForPassword(fd int, out io.Writer, user string) (string, error) {
	var answers [2]string
	for i, prompt := range []string{fmt.Sprintf("Password for %q: ", user), "Again: "} {
		fmt.Fprint(out, prompt)
		answer, err := xterm.ReadPassword(fd)
		fmt.Fprintln(out)
		if err != nil {
			return "", fmt.Errorf("cannot read the password: %w", err)
		}
		answers[i] = string(answer)
	}
	if answers[0] != answers[1] {
		return "", errors.New("the two passwords differ")
	}
	return answers[0], nil
}

package cli

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/aclguard/aclguard/etc"
	"github.com/aclguard/aclguard/internal/cli/scaffold"
	"github.com/aclguard/aclguard/internal/cli/wildfly"
	"github.com/aclguard/aclguard/internal/config"
	"github.com/aclguard/aclguard/internal/frontend/calltext"
	"github.com/aclguard/aclguard/internal/policy/folder"
	model "github.com/aclguard/aclguard/internal/policy/wildfly"
	"github.com/aclguard/aclguard/internal/store/dir"
)

// wildFlyLogin stands in for the upstream settings of the same names.
type wildFlyLogin struct{ user, passwordFile string }

// importWildFly writes a server's model into a folder, and the preset around it if the folder has no policy.
func importWildFly(term *terminal, login wildFlyLogin, server, target string) error {
	result, err := askWildFly(*term, login, server, target)
	if err != nil {
		return err
	}
	source := dir.Beside(target, "", 0)
	before, _ := source.Snapshot() // A folder that cannot be read is reported when it is written to.
	isNew := before == nil || len(before.Files) == 0
	if isNew {
		preset, err := etc.Preset("wildfly")
		if err != nil {
			return err
		} else if _, err := scaffold.Write(target, preset, etc.Default()); err != nil {
			return err
		} else if before, err = source.Snapshot(); err != nil {
			return err
		}
	}
	file, found := before.Find(folder.WildFlyModel)
	if !found {
		file.Path = model.File
	}
	file.Data = result.Text
	if err := source.Commit(before.Revision(), []folder.File{file}, func() error { return nil }); err != nil {
		return err
	}
	fmt.Fprintf(term.stdout, "Wrote what %s declares to %s.\n", result.Server, filepath.Join(target, file.Path))
	for _, note := range result.Notes {
		fmt.Fprintln(term.stdout, note)
	}
	if word := calltext.Quote(target); isNew {
		fmt.Fprintf(term.stdout, "The rest of the folder is the wildfly preset. Nobody can sign in yet. Next:\n\n  aclguard user add --etc %s --roles SuperUser alice\n", word)
	} else {
		fmt.Fprintf(term.stdout, "No other file was changed. Next:\n\n  aclguard lint --etc %s\n", word)
	}
	return nil
}

func askWildFly(term terminal, login wildFlyLogin, server, target string) (*wildfly.Result, error) {
	const patience = 5 * time.Minute
	term.environ = slices.Clip(term.environ)
	if login.user != "" {
		term.environ = append(term.environ, "ACLGUARD_UPSTREAM_USER="+login.user)
	}
	if login.passwordFile != "" {
		path, err := filepath.Abs(login.passwordFile)
		if err != nil {
			return nil, err
		}
		term.environ = append(term.environ, "ACLGUARD_UPSTREAM_PASSWORD_FILE="+path)
	}
	if info, err := os.Stat(target); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is not a folder", target)
	}
	u, err := (&policyFlags{etc: target}).connect(&term, server, "wildfly", patience)
	if err != nil {
		return nil, err
	}
	if given, err := url.Parse(server); err == nil && config.IsURL(server) {
		u.URL.Path = given.Path // and not the default protocol's
	}
	return wildfly.Import(context.Background(), u.Transport, u.URL)
}

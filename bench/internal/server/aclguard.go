package server

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"golang.org/x/crypto/bcrypt"

	"github.com/aclguard/aclguard/bench/internal/traffic"
)

// Aclguard starts aclguard with its default settings, which have metrics on, and one user with a bcrypt hash.
// The policy is the ACL files in aclSet, or the default policy if aclSet is empty.
func Aclguard(s Site, binary, aclSet string) (*Process, error) {
	etc := filepath.Join(s.Dir, "etc")
	if aclSet != "" {
		if err := os.CopyFS(filepath.Join(etc, "auth"), os.DirFS(aclSet)); err != nil {
			return nil, fmt.Errorf("copying the ACL files in %s: %w", aclSet, err)
		}
	} else if output, err := exec.CommandContext(s.Context, binary, "init", etc).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("aclguard init: %w\n%s", err, output)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(traffic.Password), bcrypt.DefaultCost)
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(etc, "users.properties"), fmt.Appendf(nil, "%s = %s, Monitor\n", traffic.User, hash), 0o600); err != nil {
		return nil, err
	}
	return AclguardOn(s, binary, etc)
}

// AclguardOn starts aclguard with its default settings on a policy folder as it is.
func AclguardOn(s Site, binary, etc string) (*Process, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	return s.start("aclguard", address, binary, "serve", "--etc", etc, "--upstream", "http://"+s.Agent+"/jolokia",
		"--listen", address, "--admin-listen", "127.0.0.1:0")
}

package users_test

import (
	"strings"
	"testing"

	"github.com/aclguard/aclguard/internal/authn/users"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

func TestArtemisHashesOpenTheirAccounts(t *testing.T) {
	// As "artemis create" of 2.40.0 wrote it.
	const salt, key = "680AE18CAE59015B0E70A321CCF64F127EA78A49030C9FE76E9F100A7A0BCFBF",
		"23F9781192A4C495EDB8A2EC0CDDF690EEA1FF837639025DDF1807E5AAC3DF7914C1981363ABA0A3D5D2B068A8423DDB6C76C263B0FFA448FFC20B7A267C0C35"
	for stored, opens := range map[string]bool{
		"1024:" + salt + ":" + key:                  true,
		"1024:" + salt + ":" + strings.ToLower(key): true,
		"1025:" + salt + ":" + key:                  false,
		"1024:" + salt + ":" + key[:4]:              false,
		"1024:" + salt + ":" + key[:127]:            false,
		"0:" + salt + ":" + key:                     false,
		"999999999:" + salt + ":" + key:             false,
	} {
		stored = "ENC(" + stored + ")"
		file, err := users.Load(&folder.Snapshot{Files: []folder.File{{Path: "users.properties", Kind: folder.Users, ID: "users.properties", Data: []byte("ann = " + stored + ", amq")}}}, users.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if file.Verify("ann", "agent-secret") != opens || file.Verify("ann", "agent-secret\x00") || file.Verify("ann", stored) || file.Verify("ann", "") {
			t.Errorf("%s: want only the password to open it, and that %v", stored, opens)
		}
	}
}

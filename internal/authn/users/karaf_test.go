package users

import (
	"regexp"
	"testing"
)

func TestPasswordIsWrittenAsKarafsSettingsSay(t *testing.T) {
	const on, spring = "encryption.enabled = true\n", "encryption.enabled = true\nencryption.name = spring-security-crypto\nencryption.algorithm = "
	const plain = " s3 c=é "
	for jaas, form := range map[string]string{
		"":                                  `\\ s3\\ c\\=\\u00e9\\u0020`,
		on:                                  `\{CRYPT\}[0-9A-F]{64}\{CRYPT\}`,
		on + "encryption.encoding = base64": `\{CRYPT\}[\w+/]{43}=\{CRYPT\}`,
		on + noMarks + "encryption.algorithm = MD5": `[0-9A-F]{32}`,
		on + useJasypt:                           `\{CRYPT\}[0-9A-F]{80}\{CRYPT\}`,
		spring + "bcrypt":                        `\{CRYPT\}24326124[0-9A-F]{112}\{CRYPT\}`,
		spring + "bcrypt\nencryption.encoding =": `\{CRYPT\}\$2a\$.{56}\{CRYPT\}`,
		spring + "pbkdf2":                        `\{CRYPT\}[0-9A-F]{160}\{CRYPT\}`,
		spring + "scrypt":                        `\{CRYPT\}246530383031[0-9A-F]+\{CRYPT\}`,
		spring + "argon2":                        `\{CRYPT\}246172676F6E[0-9A-F]+\{CRYPT\}`,
	} {
		stored, err := load(t, "", jaas).HashForKaraf(plain)
		if err != nil || !regexp.MustCompile("^"+form+"$").MatchString(stored) || !load(t, "u = "+stored+", r", jaas).Verify("u", plain) {
			t.Errorf("under %q: %s, %v", jaas, stored, err)
		}
	}
	for _, c := range [][2]string{
		{"", "a,b"}, {"", "${x}"}, {"", `a\\b`}, {"", "{CRYPT}x"},
		{on + "encryption.name = vault", plain}, {on + "encryption.algorithm = bcrypt", plain}, {spring + "SHA-256", plain},
		{spring + "argon2\nencryption.encoding =", plain},
	} {
		if stored, err := load(t, "", c[0]).HashForKaraf(c[1]); err == nil {
			t.Errorf("%q is stored as %s", c, stored)
		}
	}
}

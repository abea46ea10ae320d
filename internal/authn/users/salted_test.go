package users

import (
	"encoding/base64"
	"encoding/hex"
	"maps"
	"strings"
	"testing"

	"golang.org/x/crypto/argon2"
)

// Karaf's hashes of "s3cret".
const (
	karafJasypt = "{CRYPT}4A9D430E7D6BE7C9BA476EA7A534DE504C984553C4C5CE9ED0141052F29B29974A6B342A2B61D741{CRYPT}"
	karafPBKDF2 = "46287999a46f3aa6850b8114c621c6f32e3a714abed51409ad4a848dabf1e08a4cc6d06d0b8a8fd1"
	karafScrypt = "$e0801$zI3ojbHZYPsP/TzvL8fmBPhxmvPttcy+wwvMWjzThqmPwJDtHZk0YrFVgszLRWBE9MA/voqXUWEEcfkeZ4RuNw==$7idIXqBFmkUG/UvqWXk+GMlPysU46lWt1rlK+gf5Azk="
	karafArgon2 = "$argon2id$v=19$m=4096,t=3,p=1$vjZDYSLKIv/HFxiAvExOgg$v53ZvG/63r0sB7bbxyuu/8Tx5pkr6S8fDf+Mic0mhUY"

	useJasypt = "encryption.name = jasypt\n"
	noMarks   = "encryption.prefix =\nencryption.suffix =\n"
)

func encoded(hash string) string { return "{CRYPT}" + hex.EncodeToString([]byte(hash)) + "{CRYPT}" }

func TestEncryptionThatWeLackLocksOnlyItsAccounts(t *testing.T) {
	digest := sha256Hex("s3cret")
	for jaas, want := range map[string]string{
		"\nencryption.name = vault":                       `"encryption.name" at org.apache.karaf.jaas.cfg:2 is "vault", which is not supported`,
		"encryption.name = vault\nencryption.salt = x":    `"vault"`,
		"encryption.algorithm = WHIRLPOOL":                `"WHIRLPOOL"`,
		"encryption.pepper = s3cret":                      `"encryption.pepper"`,
		"encryption.iterations = 1000001\n" + useJasypt:   `"1000001"`,
		useJasypt + "encryption.iterations = 0":           `"0"`,
		useJasypt + "encryption.saltSizeBytes = -8":       `"-8"`,
		useJasypt + "encryption.saltGeneratorClassName=Z": `"Z"`,
	} {
		file := load(t, "u = {CRYPT}"+digest+"{CRYPT}\nv = {CRYPT}?{CRYPT}\nplain = pw\nslow = "+cheapHash("pw", 4), jaas)
		if file.Verify("u", "s3cret") || len(file.Warnings()) != 2 || !file.Verify("plain", "pw") || !file.Verify("slow", "pw") {
			t.Errorf("%q: accounts %v, warnings %v", jaas, file.Accounts(), file.Warnings())
		}
		wantWarning(t, file, want)
		if load(t, "u = unknown-form", noMarks+jaas).Verify("u", "unknown-form") {
			t.Errorf("%q: without marks, what may be a hash signs in", jaas)
		}
	}
}

func TestCostlyAndDamagedHashesLock(t *testing.T) {
	with := func(hash, from, to string) string { return strings.Replace(hash, from, to, 1) }
	for _, hash := range []string{
		with(karafScrypt, "e0801", "120801"), with(karafScrypt, "e0801", "ff0801"), with(karafScrypt, "e0801", "110809"),
		with(karafScrypt, "e0801", "e0001"), with(karafScrypt, "e0801", "e0800"), with(karafScrypt, "e0801", "00801"),
		karafScrypt[:len(karafScrypt)-40], karafScrypt[:50],
		with(karafArgon2, "m=4096", "m=131073"), with(karafArgon2, "m=4096", "m=4294971392"), with(karafArgon2, "m=4096", "m=0"),
		with(karafArgon2, "t=3", "t=257"), with(karafArgon2, "t=3", "t=0"), with(karafArgon2, "p=1", "p=0"), with(karafArgon2, "p=1", "p=257"),
		with(karafArgon2, "2id", "2d"), with(karafArgon2, "v=19", "v=16"), karafArgon2[:len(karafArgon2)-39], karafPBKDF2[2:],
	} {
		file := load(t, "u = "+encoded(hash), "")
		if file.Accounts()[0].Storage != Locked || file.HasSlowHashes() {
			t.Errorf("%s is not locked", hash)
		}
		wantWarning(t, file, `"u" cannot sign in`)
	}
}

func TestSaltedHashIsNeverAPlainPassword(t *testing.T) {
	for stored, jaas := range map[string]string{
		karafScrypt: "", karafScrypt[:50]: "", karafArgon2: "", karafJasypt: "",
		karafPBKDF2:                         noMarks + "encryption.algorithm = pbkdf2",
		karafJasypt[len(defaultMark):][:80]: noMarks + useJasypt,
		hex.EncodeToString([]byte("$ff" + karafScrypt[2:])): noMarks,
	} {
		if got := load(t, "u = "+stored, jaas).Accounts()[0].Storage; got == Plain {
			t.Errorf("%s is a plain password", stored)
		}
	}
}

func TestArgon2NeedsAnEncodingForItsCommas(t *testing.T) {
	salt, b64 := []byte("saltsalt"), base64.RawStdEncoding.EncodeToString
	hash := "$argon2i$v=19$m=64,t=2,p=2$" + b64(salt) + "$" + b64(argon2.Key([]byte("s3cret"), salt, 2, 64, 2, 24))
	if !load(t, "u = "+encoded(hash), "").Verify("u", "s3cret") {
		t.Error("the encoded hash is refused")
	}
	wantWarning(t, load(t, "u = "+hash, ""), `"u" cannot sign in: the argon2 hash ends at its first comma`)
}

func TestJasyptParametersThatKarafIgnoredDoNotShutUsersOut(t *testing.T) {
	for _, jaas := range []string{"encryption.iterations = 5", "encryption.saltSizeBytes = 16", "encryption.algorithm = MD5"} {
		if !load(t, "u = "+karafJasypt, useJasypt+jaas).Verify("u", "s3cret") {
			t.Errorf("refused under %q", jaas)
		}
	}
}

func TestStampFollowsSaltCostAndSettings(t *testing.T) {
	seen := map[Stamp]bool{}
	for _, c := range [][2]string{
		{karafJasypt, ""}, {karafJasypt, useJasypt}, {karafJasypt, "encryption.algorithm = pbkdf2"},
		{karafJasypt, useJasypt + "encryption.iterations = 5"}, {karafJasypt, useJasypt + "encryption.algorithm = SHA3-256"},
		{karafJasypt, useJasypt + "encryption.saltSizeBytes = 20"}, {karafScrypt, ""},
		{strings.Replace(karafScrypt, "e0801", "d0801", 1), ""}, {strings.Replace(karafScrypt, "zI3", "zI4", 1), ""},
		{strings.Replace(karafScrypt, "7id", "8id", 1), ""},
		{encoded(karafArgon2), ""}, {encoded(strings.Replace(karafArgon2, "2id", "2i", 1)), ""},
	} {
		stamp := load(t, "u = "+c[0], c[1]).Stamp("u")
		if seen[stamp] {
			t.Errorf("%q has the stamp of an earlier one", c)
		}
		seen[stamp] = true
	}
}

func TestEveryRefusalRunsEachSlowHashOnce(t *testing.T) {
	accounts := "plain = pw\nlocked =\n"
	for name, stored := range map[string]string{
		"jasypt": karafJasypt, "pbkdf2": encoded(karafPBKDF2), "scrypt": karafScrypt, "twin": karafScrypt, "argon2": encoded(karafArgon2),
	} {
		accounts += name + " = " + stored + "\n"
		if !load(t, "u = "+stored, useJasypt).HasSlowHashes() {
			t.Errorf("%s would skip the hashing queue", name)
		}
	}
	file := load(t, accounts, useJasypt+"encryption.iterations = 5")
	runs := map[string]int{}
	count := func(hashes []saltedHash) {
		for i, h := range hashes {
			hashes[i].derive = func(string, []byte) []byte { runs[h.name]++; return nil }
		}
	}
	count(file.refusal.hashes)
	for _, u := range file.users {
		count(u.password.hashes)
	}
	want := map[string]int{"jasypt SHA-256{5 8}": 1, "jasypt SHA-256{1000 8}": 1, "pbkdf2 185000 32": 1, "scrypt 14 8 1": 1, "argon2id 4096 3 1": 1}
	for _, name := range append(file.Names(), "unknown") {
		clear(runs)
		if file.Verify(name, "wrong") || !maps.Equal(runs, want) {
			t.Errorf("refusing %s runs %v", name, runs)
		}
	}
}

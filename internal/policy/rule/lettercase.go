package rule

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A rule in another letter case than a method's name binds the method wherever it would have had a say if it were spelt
// right, and never decides. Tomcat's attribute maxThreads is written by setmaxThreads, which nobody would guess.

// Respelt returns the method's name with the key's name or literal in place of the part that is the same but for
// letter case. It reports false if there is no such part.
func (k *Key) Respelt(method string) (string, bool) {
	start := k.foldedIndex(method)
	if start < 0 {
		return "", false
	}
	return method[:start] + k.Method + method[start+len(k.Method):], true
}

// SpeltAs returns the key in a method's letter case. It reports false if it does not fit the method in any.
func (k Key) SpeltAs(method string) (Key, bool) {
	start := k.foldedIndex(method)
	if start >= 0 {
		k.Method = method[start : start+len(k.Method)]
	}
	return k, start >= 0
}

// Binds reports whether the key's name or wildcard fits a method in any letter case.
func (k *Key) Binds(method string) bool { return k.Names(method) || k.foldedIndex(method) >= 0 }

// foldedIndex returns where the key fits a method in any letter case, or -1. That is only at the start of the method's
// name or of its attribute's: *Count is not about getAccount, nor *set about forceSet.
func (k *Key) foldedIndex(method string) int {
	for _, verb := range [...]string{"", "get", "is", "set"} {
		rest, found := strings.CutPrefix(method, verb)
		if found && k.AnySuffix {
			rest = rest[:min(len(rest), len(k.Method))]
		}
		if found && equalFold(rest, k.Method) && isUsualName(method) {
			return len(verb)
		} else if !k.AnyPrefix {
			break
		}
	}
	return -1
}

// isUsualName reports whether a method starts in lower case, as Java's do. Then it is the rule that has the slip.
func isUsualName(method string) bool { return method != "" && method[0] >= 'a' }

// equalFold leaves out the few letters whose cases differ in length.
func equalFold(a, b string) bool { return len(a) == len(b) && (a == b || strings.EqualFold(a, b)) }

// initialBit stands for a name's first letter, in any case. The empty name starts every other, and so has all bits.
func initialBit(name string) uint64 {
	if name == "" || name[0] >= utf8.RuneSelf {
		return ^uint64(0)
	}
	return 1 << ((name[0] | ('a' - 'A')) % 64)
}

// shapeBit is the same for names of one length that differ only in letter case.
func shapeBit(name string) (word uint, bit uint64) {
	initial := rune(name[0])
	if initial >= utf8.RuneSelf {
		initial, _ = utf8.DecodeRuneInString(name)
	}
	shape := uint(fold(initial))*37 + uint(len(name))
	return shape / 64 % 4, 1 << (shape % 64)
}

// foldedHash is the same for names that differ only in letter case.
func foldedHash(name string) (hash uint64) {
	for _, r := range name {
		hash = hash*131 + uint64(fold(r))
	}
	return hash
}

// fold gives the same number for all cases of a letter.
func fold(r rune) rune {
	if r >= utf8.RuneSelf {
		r = leastCase(r)
	}
	return r | ('a' - 'A')
}

func leastCase(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

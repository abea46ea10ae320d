package routes

import (
	"net/url"
	"path"
	"slices"
	"strings"
)

// CutMount returns what follows a mount in a path as it was sent, with its escapes kept. The mount holds only
// unreserved characters and no final slash, and the path may percent-encode them: to any server %6A is j.
func CutMount(sent, mount string) (rest string, found bool) {
	for i := range len(mount) {
		switch {
		case sent != "" && sent[0] == mount[i]:
			sent = sent[1:]
		case len(sent) >= len("%XX") && sent[0] == '%' && mount[i] != '/' && escapedByte(sent) == mount[i]:
			sent = sent[len("%XX"):]
		default:
			return "", false
		}
	}
	return sent, sent == "" || sent[0] == '/'
}

// lenientHabits are all that servers, and chains of proxies before them, are known to do to a path.
var lenientHabits = []func(string) string{splitsAtEncodedSlash.apply, splitsAtBackslash.apply, withoutPathParameters, decodeAgain}

// MayLieWithin reports whether any server could take a path, as it was sent, for the decoded prefix or for
// something below it. Routes deny what they cannot place; this is for a border that they know nothing of.
func MayLieWithin(sent, prefix string) bool {
	return MayContinue(sent, prefix, func(glued string) bool { return glued == "" })
}

// MayContinue is MayLieWithin for a server that compares letters and not segments. counts is given, in lower case,
// what follows the prefix up to the next slash.
func MayContinue(sent, prefix string, counts func(glued string) bool) bool {
	prefix = strings.TrimSuffix(lenientForm(prefix), "/")
	var within func(path string, habits []func(string) string) bool
	within = func(path string, habits []func(string) string) bool {
		if rest, found := strings.CutPrefix(lenientForm(path), prefix); found && counts(rest[:strings.IndexByte(rest, '/')]) {
			return true
		}
		for i, habit := range habits {
			if other := habit(path); other != path && within(other, slices.Delete(slices.Clone(habits), i, i+1)) {
				return true
			}
		}
		return false
	}
	return within(decodeAgain(sent), lenientHabits)
}

// decodeAgain decodes each valid escape, and leaves a stray "%".
func decodeAgain(path string) string {
	pieces := strings.Split(path, "%")
	for i, piece := range pieces[1:] {
		if c, err := url.PathUnescape("%" + piece[:min(len(piece), len("XX"))]); err == nil {
			pieces[i+1] = strings.ReplaceAll(c, "/", encodedSlash) + piece[len("XX"):]
		} else {
			pieces[i+1] = "%" + piece
		}
	}
	return strings.Join(pieces, "")
}

// lenientForm ends in a slash. It is the same for paths that differ in case, in empty and dot segments, or in the
// blanks and final dots that Spring's Ant matcher and Windows ignore.
func lenientForm(p string) string {
	segments := strings.Split(path.Clean("/"+p), "/")
	for i, segment := range segments {
		segments[i] = strings.TrimRight(strings.TrimSpace(segment), ". ")
	}
	return strings.ToLower(strings.ToUpper(strings.TrimSuffix(path.Clean(strings.Join(segments, "/")+"/"), "/") + "/"))
}

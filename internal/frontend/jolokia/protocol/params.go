package protocol

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aclguard/aclguard/internal/netutil/rawjson"
)

// Param is the name of a processing parameter.
type Param string

// The processing parameters that decide how a request is checked or its answer is screened.
const (
	MaxDepth          Param = "maxDepth"
	MaxCollectionSize Param = "maxCollectionSize"
	MaxObjects        Param = "maxObjects"
	IgnoreErrors      Param = "ignoreErrors"
	CanonicalNaming   Param = "canonicalNaming"
	IncludeRequest    Param = "includeRequest"
	ListCache         Param = "listCache"
	ifModifiedSince   Param = "ifModifiedSince"
)

// knownParams has every parameter that is passed on, with the function that turns its value into JSON.
var knownParams = map[Param]func(string) (string, bool){
	MaxDepth:             count,
	MaxCollectionSize:    count,
	MaxObjects:           count,
	IgnoreErrors:         flag,
	CanonicalNaming:      flag,
	IncludeRequest:       flag,
	ListCache:            flag,
	ifModifiedSince:      instant,
	"serializeException": flag,
	"listKeys":           flag,
	"listInterfaces":     flag,
	"openTypes":          flag,
	"includeStackTrace":  stackTraceMode,
	"serializeLong":      longForm,
}

func count(text string) (string, bool) {
	n, err := strconv.ParseInt(text, 10, 32)
	return strconv.FormatInt(n, 10), err == nil && n >= 0
}

// instant leaves it to the agent which times it takes: only list and search look at one.
func instant(text string) (string, bool) {
	n, err := strconv.ParseInt(text, 10, 64)
	return strconv.FormatInt(n, 10), err == nil
}

func flag(text string) (string, bool) {
	switch text {
	case "true", "yes", "y", "on", "1":
		return "true", true
	case "false", "no", "n", "off", "0":
		return "false", true
	}
	return "", false
}

func stackTraceMode(text string) (string, bool) {
	if text == "runtime" {
		return `"runtime"`, true
	}
	return flag(text)
}

func longForm(text string) (string, bool) {
	return `"` + text + `"`, text == "number" || text == "string"
}

// Params are the known processing parameters of a request. No method changes its receiver, so
// the entries of a bulk share those of the query.
type Params []setting

type setting struct {
	name Param
	json string
}

var errJSONP = errors.New("JSONP (the callback parameter) is refused: it would let any site read the answer; allow the page's origin with cors-origins instead")

// set returns p with a parameter that a client sent. Unknown names are ignored, as agents do.
func (p Params) set(name, value string) (Params, error) {
	if name == "callback" {
		return nil, errJSONP
	}
	toJSON, known := knownParams[Param(name)]
	if !known {
		return p, nil
	}
	json, ok := toJSON(strings.ToLower(strings.TrimSpace(value)))
	if !ok {
		return nil, fmt.Errorf("invalid value %.40q of the parameter %s", value, name)
	}
	return p.with(Param(name), json), nil
}

func (p Params) with(name Param, json string) Params {
	return append(slices.Clip(p.Without(name)), setting{name, json})
}

// WithFlag returns p with a boolean parameter set.
func (p Params) WithFlag(name Param, on bool) Params { return p.with(name, strconv.FormatBool(on)) }

// IfModifiedSince returns the parameters with which a search gets 304, unless any MBean has come or gone since that second.
func IfModifiedSince(unixTime int64) Params {
	return Params{{ifModifiedSince, strconv.FormatInt(unixTime, 10)}}
}

// WithCount returns p with a numeric parameter set.
func (p Params) WithCount(name Param, n int) Params { return p.with(name, strconv.Itoa(n)) }

// Without returns p less the named parameters.
func (p Params) Without(names ...Param) Params {
	named := func(s setting) bool { return slices.Contains(names, s.name) }
	if !slices.ContainsFunc(p, named) {
		return p
	}
	return slices.DeleteFunc(slices.Clone(p), named)
}

func (p Params) get(name Param) string {
	for _, s := range p {
		if s.name == name {
			return s.json
		}
	}
	return ""
}

// On reports whether a boolean parameter was set to true.
func (p Params) On(name Param) bool { return p.get(name) == "true" }

// Off reports whether a boolean parameter was set to false. One that is neither on nor off has the agent's default.
func (p Params) Off(name Param) bool { return p.get(name) == "false" }

// Count returns a numeric parameter, or 0, which agents take as no limit.
func (p Params) Count(name Param) int {
	text := p.get(name)
	if text == "" {
		return 0
	}
	n, _ := strconv.Atoi(text) // written by count or WithCount
	return n
}

func (p Params) appendJSON(dst []byte) []byte {
	dst = append(dst, '{')
	for _, s := range p {
		dst = append(rawjson.AppendKey(dst, string(s.name)), s.json...)
	}
	return append(dst, '}')
}

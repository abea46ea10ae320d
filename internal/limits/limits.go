// Package limits holds the bounds on what one request or one file may cost, and the refusal that names each bound.
package limits

import (
	"cmp"
	"fmt"
	"runtime"
	"time"
)

// Setting is the name of a limit: its flag, and its key in aclguard.cfg.
type Setting string

// The settings, in the order of the fields of Limits.
const (
	MaxBodySize         Setting = "max-body-size"
	MaxBulkEntries      Setting = "max-bulk-entries"
	MaxJSONDepth        Setting = "max-json-depth"
	MaxHeaderSize       Setting = "max-header-size"
	MaxRegexTime        Setting = "max-regex-time"
	MaxFileSize         Setting = "max-file-size"
	MaxAnswerSize       Setting = "max-answer-size"
	MaxCachedMBeans     Setting = "max-cached-mbeans"
	MaxConcurrentHashes Setting = "max-concurrent-hashes"
)

// These bound the sum of all requests, and only a server has them. See packages memory and conns.
const (
	MaxMemory      Setting = "max-memory"
	MaxConnections Setting = "max-connections"
)

// Limits is the set of bounds on one request or file. No limit can be switched off: OrDefault replaces a zero field.
type Limits struct {
	BodyBytes        int64         // a request body held in memory
	BulkEntries      int           // calls in one request
	JSONDepth        int           // nesting of a request's JSON
	HeaderBytes      int           // a request's line and headers
	RegexTime        time.Duration // regex work for one request
	FileBytes        int64         // one policy file
	AnswerBytes      int64         // an upstream's answer held in memory
	MetadataEntries  int           // MBeans cached for one upstream
	ConcurrentHashes int           // passwords being hashed at once
}

// Default returns the limits that apply when none is set.
func Default() Limits { return Limits{}.OrDefault() }

// OrDefault returns l with each zero field set to its default.
func (l Limits) OrDefault() Limits {
	return Limits{
		BodyBytes:       cmp.Or(l.BodyBytes, 16<<20),
		BulkEntries:     cmp.Or(l.BulkEntries, 50_000),
		JSONDepth:       cmp.Or(l.JSONDepth, 64),
		HeaderBytes:     cmp.Or(l.HeaderBytes, 64<<10),
		RegexTime:       cmp.Or(l.RegexTime, 100*time.Millisecond),
		FileBytes:       cmp.Or(l.FileBytes, 8<<20),
		AnswerBytes:     cmp.Or(l.AnswerBytes, 64<<20),
		MetadataEntries: cmp.Or(l.MetadataEntries, 50_000),
		// A flood of wrong passwords leaves half the processors to those who are signed in.
		ConcurrentHashes: cmp.Or(l.ConcurrentHashes, max(1, runtime.GOMAXPROCS(0)/2)),
	}
}

// Error is the refusal of something that goes beyond a limit.
type Error struct {
	Setting Setting
	What    string // such as "the request body"
	Limit   string // the bound as an operator would write it
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s exceeds the limit of %s (%s)", e.What, e.Limit, e.Setting)
}

// Exceeded returns the refusal of what, which went beyond the given setting.
func (l Limits) Exceeded(setting Setting, what string) *Error {
	return &Error{Setting: setting, What: what, Limit: map[Setting]string{
		MaxBodySize:         Size(l.BodyBytes),
		MaxBulkEntries:      fmt.Sprintf("%d entries", l.BulkEntries),
		MaxJSONDepth:        fmt.Sprintf("%d levels", l.JSONDepth),
		MaxHeaderSize:       Size(int64(l.HeaderBytes)),
		MaxRegexTime:        l.RegexTime.String(),
		MaxFileSize:         Size(l.FileBytes),
		MaxAnswerSize:       Size(l.AnswerBytes),
		MaxCachedMBeans:     fmt.Sprintf("%d MBeans", l.MetadataEntries),
		MaxConcurrentHashes: fmt.Sprintf("%d at once", l.ConcurrentHashes),
	}[setting]}
}

// Size writes a byte count in the largest unit that keeps it exact.
func Size(bytes int64) string {
	switch {
	case bytes%(1<<20) == 0:
		return fmt.Sprintf("%d MiB", bytes>>20)
	case bytes%(1<<10) == 0:
		return fmt.Sprintf("%d KiB", bytes>>10)
	}
	return fmt.Sprintf("%d bytes", bytes)
}

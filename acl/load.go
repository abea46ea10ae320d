package acl

import (
	"errors"
	"io/fs"
	"time"

	"github.com/aclguard/aclguard/internal/policy"
	"github.com/aclguard/aclguard/internal/policy/folder"
)

// Policy is a loaded policy folder. It is immutable and safe for concurrent use, and
// the cost of a decision on an MBean or a command does not grow with its number of files.
type Policy policy.Sealed

func (p *Policy) model() *policy.Model { return (*policy.Sealed)(p).Model() }

func (p *Policy) serial() uint64 { return (*policy.Sealed)(p).Serial() }

// hasGroups reports whether decisions depend on resource groups at all.
func (p *Policy) hasGroups() bool { return p.model().HasGroups }

// Option changes how [Load] reads a folder.
type Option func(*options)

type options struct {
	policy.Options
	maxFileSize int64
}

// KarafCompat chooses an MBean's files exactly as Karaf does: no package levels, and one file at each level.
func KarafCompat() Option { return func(o *options) { o.KarafCompat = true } }

// RegexTimeout limits the time of one regex match. Running out denies. The default is 100 ms.
func RegexTimeout(d time.Duration) Option { return func(o *options) { o.RegexTimeout = d } }

// MaxFileSize limits the size of one file, in bytes. The default is 8 MiB.
func MaxFileSize(bytes int64) Option { return func(o *options) { o.maxFileSize = bytes } }

// Realms names the realms that users come from, so that the role mapping is checked against them.
func Realms(names ...string) Option { return func(o *options) { o.Realms = names } }

// Load reads the policy in the root of fsys and in its auth folder. The error names
// the file and line of every fault. A folder without rules is an error too.
func Load(fsys fs.FS, with ...Option) (*Policy, error) {
	var o options
	for _, option := range with {
		option(&o)
	}
	snapshot, readErr := folder.Read(fsys, o.maxFileSize)
	if snapshot == nil {
		return nil, readErr
	}
	model, err := policy.Parse(snapshot, o.Options)
	if err := errors.Join(readErr, err); err != nil {
		return nil, err
	}
	return (*Policy)(model.Seal()), nil
}

package edit

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/aclguard/aclguard/internal/admin/rbac"
	"github.com/aclguard/aclguard/internal/policy/folder"
	"github.com/aclguard/aclguard/internal/properties"
	"github.com/aclguard/aclguard/internal/store"
)

// draft is a folder in the middle of a change.
type draft struct {
	before rbac.View
	// loaded is the latest version that load has accepted. One edit asks for it several times.
	loaded rbac.View
	users  usersFile
	roles  rolesFile

	notes, remaining []string
}

func newDraft(before rbac.View) *draft {
	d := &draft{before: before, loaded: before, notes: []string{}, remaining: []string{}}
	d.users, d.roles = usersFile{d.open("users.properties")}, rolesFile{d.open("aclguard.roles.cfg")}
	return d
}

// open returns the file of that name, wherever the folder keeps it, or a new one.
func (d *draft) open(name string) *document {
	kind, id := folder.Classify(name)
	file, found := d.before.Snapshot.Find(kind)
	if !found {
		file = folder.File{Path: name, Kind: kind, ID: id}
	}
	return newDocument(file)
}

func (d *draft) note(format string, a ...any) { d.notes = append(d.notes, fmt.Sprintf(format, a...)) }

// load returns the policy as the server would read it from the draft.
func (d *draft) load() (after rbac.View, err error) {
	snapshot, options := d.before.Snapshot, d.before.Options
	for _, doc := range []*document{d.users.document, d.roles.document} {
		if !doc.changed {
			continue
		}
		file, err := doc.save()
		if err != nil {
			return after, err
		} else if limit := options.Limits.FileBytes; int64(len(file.Data)) > limit {
			return after, errorf(Conflict, "%s would be larger than max-file-size (%d bytes)", file.Path, limit)
		}
		snapshot = snapshot.With(nil, file)
	}
	if len(changedFiles(d.loaded.Snapshot, snapshot)) == 0 {
		return d.loaded, nil
	}
	if after.Set, err = store.Load(snapshot, options); err != nil {
		return after, errorf(Invalid, "the policy would no longer load: %v", err)
	}
	for _, warning := range after.Warnings {
		isIt := func(old *properties.Error) bool { return old.File == warning.File && old.Msg == warning.Msg }
		// A name that the loader reads as a slip would not mean what was asked for.
		if (options.Strict || warning.File == after.Mapping.File) && !slices.ContainsFunc(d.before.Warnings, isIt) {
			return after, errorf(Invalid, "the policy would no longer load cleanly: %v", warning)
		}
	}
	d.loaded = after
	return after, nil
}

// changedFiles puts users.properties last. Should the process die between two files, a new account then lacks its
// line rather than its mapping, and the name of a removed one has no mapping left.
func changedFiles(before, after *folder.Snapshot) (changed []folder.File) {
	for _, kind := range []folder.Kind{folder.Roles, folder.Users} {
		old, _ := before.Find(kind)
		if file, _ := after.Find(kind); !bytes.Equal(old.Data, file.Data) {
			changed = append(changed, file)
		}
	}
	return changed
}

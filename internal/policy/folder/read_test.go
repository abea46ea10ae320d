package folder

import (
	"testing"
	"testing/fstest"
)

func TestCommonFileNameIsReportedOnlyInAFolderThatLooksLikeOurs(t *testing.T) {
	for path, warnings := range map[string]int{"acl/system.properties": 1, "ACLs/users.properties": 1, "tomcat/users.properties": 0} {
		snapshot, err := Read(fstest.MapFS{path: {}}, 0)
		if err != nil || len(snapshot.Warnings) != warnings {
			t.Errorf("%s: got %v, %v", path, snapshot.Warnings, err)
		}
	}
}

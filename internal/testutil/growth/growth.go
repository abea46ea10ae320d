// Package growth makes policies of any size, and names the work on them whose cost must grow in line with that size.
// The tests count what that work allocates, and bench times it.
package growth

import (
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Case is one command on one shape of policy.
type Case struct {
	Name string
	// Size is the smaller of the two that are compared. The other is ten times that.
	Size int
	// Args are aclguard's, in the folder that Write has filled. Without any, the work is Ask, of a server of "old".
	Args []string
	// Exit is the command's exit code, and Shows is a part of its output at every size.
	Exit  int
	Shows string

	page   string // of the console, or empty for a grant through its API
	shape  shape
	change change
}

// files holds what is added to the files of a policy.
type files map[string]string

type shape func(size int) files

// change turns the text that a shape adds to one file into that of the folder "new".
type change struct {
	file, from, to string
	times          int // -1 for every line
}

// Write adds the case's lines to a policy. It puts the result in the folder "old" of dir, and the changed one in "new".
func (c Case) Write(dir string, base fs.FS, size int) error {
	added := c.shape(size)
	if err := write(filepath.Join(dir, "old"), base, added); err != nil {
		return err
	}
	if e := c.change; e.file != "" {
		if !strings.Contains(added[e.file], e.from) {
			return fmt.Errorf("%s: %s has no %q", c.Name, e.file, e.from)
		}
		added[e.file] = strings.Replace(added[e.file], e.from, e.to, e.times)
	}
	return write(filepath.Join(dir, "new"), base, added)
}

func write(dir string, base fs.FS, added files) error {
	if err := os.CopyFS(dir, base); err != nil {
		return err
	}
	for name, text := range added {
		stock, _ := fs.ReadFile(base, name) // many are new
		if err := os.WriteFile(filepath.Join(dir, name), append(stock, text...), 0o600); err != nil {
			return err
		}
	}
	return nil
}

// repeat writes a text size times, with a number in place of # and the next one in place of §.
func repeat(size int, text string) string {
	var all strings.Builder
	for i := range size {
		all.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "#", strconv.Itoa(i)), "§", strconv.Itoa(i+1)))
	}
	return all.String()
}

// Ask sends the case's request, as an Administrator, to the server at a host and port.
func (c Case) Ask(address string) (string, error) {
	method, path, body := http.MethodGet, c.page, ""
	if c.page == "" {
		method, path, body = http.MethodPost, "api/grant", `{"principal": "u1", "roles": ["Deployer"]}`
	}
	r, err := http.NewRequest(method, "http://"+address+"/.aclguard/"+path, strings.NewReader(body))
	if err != nil {
		return "", err
	}
	r.SetBasicAuth(administrator, password)
	r.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Do(r)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return string(answer), err
}

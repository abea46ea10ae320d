package audit

import (
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/aclguard/aclguard/internal/telemetry/spool"
)

// output is where a Log's lines go. Any of its methods may block for ever, so only the Log's queue calls them.
type output struct {
	to   io.Writer
	turn sync.Locker
	file *file // nil unless the log is a named file
	torn bool  // the output ends in the middle of a line

	givenUp atomic.Bool // by Log.Close
}

// write asks for its lines only once there is room for them, as what is to be said can change during the wait.
func (o *output) write(lines func() ([]byte, error)) error {
	if o.givenUp.Load() {
		return os.ErrClosed
	}
	if err := o.follow(); err != nil {
		return err
	}
	o.turn.Lock()
	defer o.turn.Unlock()
	for !hasRoom(o.to) {
		if o.givenUp.Load() {
			return os.ErrClosed
		}
	}
	data, err := lines()
	if err != nil {
		return err
	}
	return o.put(data)
}

// put makes a single write, so that lines of several processes do not interleave.
func (o *output) put(data []byte) error {
	if !o.torn { // the leading line break only serves to end what a full disk left unfinished
		data = data[1:]
	}
	n, err := o.to.Write(data)
	if n > 0 {
		o.torn = data[n-1] != '\n'
	}
	if err == nil && n < len(data) {
		return io.ErrShortWrite
	}
	return err
}

// follow makes sure that the open file is still the one under the log's name.
func (o *output) follow() error {
	if o.file == nil {
		return nil
	}
	reopened, err := o.file.follow()
	if err != nil {
		return err
	}
	if reopened {
		o.to, o.turn = o.file.handle, spool.TurnFor(o.file.handle)
	}
	if reopened || o.torn && o.file.opened.Mode().IsRegular() {
		o.torn = o.file.endsMidLine()
	}
	return nil
}

func (o *output) close() error {
	if o.file == nil || o.file.handle == nil {
		return nil
	}
	return o.file.handle.Close()
}

// file is a log file known by its name. Rotation by rename needs no signal, because the name is checked before each
// write; rotation by copy and truncate works because the file is opened for appending.
type file struct {
	path   string
	handle *os.File
	opened os.FileInfo
}

func (f *file) follow() (reopened bool, err error) {
	if f.handle != nil {
		if named, err := os.Stat(f.path); err == nil && os.SameFile(named, f.opened) {
			return false, nil
		}
	}
	handle, err := os.OpenFile(f.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return false, err
	}
	opened, err := handle.Stat()
	if err != nil {
		handle.Close()
		return false, err
	}
	if f.handle != nil {
		f.handle.Close()
	}
	f.handle, f.opened = handle, opened
	return true, nil
}

// endsMidLine reports whether the file's last line was left unfinished. A file that may only be written is taken to
// be whole.
func (f *file) endsMidLine() bool {
	info, err := f.handle.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	reader, err := os.Open(f.path)
	if err != nil {
		return false
	}
	defer reader.Close()
	var last [1]byte
	_, err = reader.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}

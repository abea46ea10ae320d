package spool

import (
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAnUnreadLogHoldsNobodyUpAndSaysWhatItDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		log, start := Logger(slog.New(slog.NewTextHandler(writer, nil))), time.Now()
		const sent = 2000
		for range sent {
			log.With("upstream", "u").Warn("down", "error", strings.Repeat("x", 4000))
		}
		if took := time.Since(start); took != Lag {
			t.Errorf("logging took %v", took)
		}
		time.AfterFunc(time.Second, func() { writer.Close() })
		text, _ := io.ReadAll(reader)
		kept := strings.Count(string(text), "msg=down upstream=u")
		if kept < 100 || len(text) > maxBacklog || !strings.Contains(string(text), fmt.Sprintf("dropped\" lines=%d\n", sent-kept)) {
			t.Errorf("%d lines kept in %d bytes, and the rest are not told of", kept, len(text))
		}
	})
}

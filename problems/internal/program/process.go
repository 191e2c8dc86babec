package program

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

// maxLine is the limit on one answer.
const maxLine = 64 << 20

// process is one life of the program.
type process struct {
	input     *os.File
	lines     chan line     // of its standard output; closed at the end
	exited    chan struct{} // closed when status is set
	status    *os.ProcessState
	logged    chan struct{} // closed when its standard error has been read to the end
	stopping  chan struct{}
	stop      func()
	interrupt func()
}

type line struct {
	text []byte
	err  error
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		_ = file.Close() // pipes have nothing to flush
	}
}

func start(command Command, launch Launcher, log func(string)) (*process, error) {
	if launch == nil {
		launch = func(c Command) ([]string, []byte, error) {
			arguments, err := c.arguments()
			return arguments, nil, err
		}
	}
	arguments, input, err := launch(command)
	if err != nil {
		return nil, err
	}
	var readers, writers [3]*os.File
	for i := range 3 {
		if readers[i], writers[i], err = os.Pipe(); err != nil {
			closeAll(append(readers[:i], writers[:i]...)...)
			return nil, err
		}
	}
	cmd, kill, err := spawn(arguments, readers[0], writers[1], writers[2])
	closeAll(readers[0], writers[1], writers[2])
	if err != nil {
		closeAll(writers[0], readers[1], readers[2])
		return nil, fmt.Errorf("%s cannot be started: %w", command, err)
	}
	p := &process{
		input: writers[0], lines: make(chan line, 1), exited: make(chan struct{}),
		logged: make(chan struct{}), stopping: make(chan struct{}),
	}
	p.interrupt = func() { _ = cmd.Process.Signal(os.Interrupt) } // where that fails, it is killed a little later
	if input != nil {
		go func() { _, _ = p.input.Write(input) }() // a failure shows as a missing answer
	}
	go p.readAnswers(readers[1])
	go p.readLog(readers[2], log)
	go func() {
		_ = cmd.Wait() // the status says it all
		p.status = cmd.ProcessState
		close(p.exited)
	}()
	p.stop = sync.OnceFunc(func() {
		close(p.stopping)
		closeAll(p.input) // the polite way, which lets it finish its files
		if !await(p.exited, 300*time.Millisecond) && input != nil {
			await(p.exited, 2*time.Second) // a script has its own handlers to run
		}
		kill()
		await(p.exited, time.Second)
		await(p.logged, 100*time.Millisecond)
		closeAll(readers[1], readers[2])
	})
	return p, nil
}

func await(done <-chan struct{}, limit time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}

func (p *process) readAnswers(output io.Reader) {
	defer close(p.lines)
	send := func(l line) {
		select {
		case p.lines <- l:
		case <-p.stopping:
		}
	}
	scanner := bufio.NewScanner(output)
	scanner.Buffer(nil, maxLine)
	searched := 0 // so that a long line is searched once, however many pieces it comes in
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if !atEOF && bytes.IndexByte(data[searched:], '\n') < 0 {
			searched = len(data)
			return 0, nil, nil
		}
		searched = 0
		return bufio.ScanLines(data, atEOF)
	})
	for scanner.Scan() {
		if text := bytes.TrimSpace(bytes.TrimPrefix(scanner.Bytes(), []byte("\ufeff"))); len(text) > 0 {
			send(line{text: bytes.Clone(text)})
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		send(line{err: errUnusable{fmt.Errorf(
			"the program answered with a line past the limit of %d MB; answer with f and the gradient alone",
			maxLine>>20)}})
	}
}

// readLog passes on standard error a line at a time, cutting very long ones.
func (p *process) readLog(output io.Reader, log func(string)) {
	defer close(p.logged)
	reader := bufio.NewReaderSize(output, 4096)
	for {
		text, _, err := reader.ReadLine()
		if err != nil {
			return
		}
		line := strings.ToValidUTF8(string(text), "?")
		log(line[strings.LastIndex(line, "\r")+1:]) // of a progress bar, the last state
	}
}

// howItEnded says how the program ended, once its output has closed.
func (p *process) howItEnded() string {
	if !await(p.exited, time.Second) {
		return "closed its standard output"
	}
	await(p.logged, 200*time.Millisecond)
	if code := p.status.ExitCode(); code >= 0 {
		return fmt.Sprintf("exited with status %d", code)
	}
	return "crashed (" + p.status.String() + ")"
}

// notFound reports whether the shell could not find or run the program.
func (p *process) notFound() bool {
	return await(p.exited, time.Millisecond) && (p.status.ExitCode() == 126 || p.status.ExitCode() == 127)
}

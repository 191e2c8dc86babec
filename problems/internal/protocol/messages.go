// Package protocol is what optstep and a script's shim say to each other. docs/shims.md describes it.
// It holds facts alone: what they mean is for the package solver to say. None of it is saved.
package protocol

import "optstep/problems/internal/program"

// Version changes with any change to these messages. A shim refuses another.
const Version = 3

// Start is the file that tells a shim what to run, and where to report.
type Start struct {
	Version int    `json:"version"`
	Port    int    `json:"port"`  // on loopback
	Token   string `json:"token"` // the shim's first bytes, by which it is known
	Pulse   string `json:"pulse"` // a file to touch each second while a solver is at work; a long loop makes it with .loop added

	Script string   `json:"script"`
	Module bool     `json:"module"` // it was named as python -m takes it
	Args   []string `json:"args"`
	Units  []Unit   `json:"units"`   // the code, if the script is a notebook or a document
	StopAt int      `json:"stop_at"` // the call after which the script is stopped, or 0

	// The script's own loops are recorded unless it names one of the Solvers. With Loops they are in any case.
	Solvers []string `json:"solvers"`
	Loops   bool     `json:"loops"`
	// Endless is how many seconds a loop with no count may go on, or 0 for no limit.
	Endless float64 `json:"endless"`
}

// Unit is the code of a cell or a chunk.
type Unit struct {
	Name string `json:"name"` // it stands for a file's in a Place
	Text string `json:"text"`
	GoOn bool   `json:"go_on"` // an error in it does not end the run
}

// Summary is a shim's first message, sent when the script has ended.
type Summary struct {
	Interpreter Interpreter
	Calls       []Call
	Ending      *Ending  // nil if it simply finished
	Skipped     []string // a notebook's magics
	Workers     bool     // other processes called a solver, or may have
	Taped       bool     // its own lines were recorded
}

// Interpreter is the version of the language, and those of the libraries that the script loaded.
type Interpreter struct {
	Language, Version string
	Libraries         map[string]string
}

// Place is a line of the user's own code.
type Place struct {
	File string
	Line int
}

// Ending is how a script stopped short.
type Ending struct {
	Kind    EndingKind
	Message string
	Place   Place
	Call    int // that raised the error, or 0
}

// EndingKind says which way.
type EndingKind string

// The kinds of ending.
const (
	Exited      EndingKind = "exit" // Message is the status
	Interrupted EndingKind = "interrupt"
	Missing     EndingKind = "missing" // Message is the module or the package
	NoInput     EndingKind = "input"
	Syntax      EndingKind = "syntax"
	Raised      EndingKind = "error"
)

// Call is how one call of a solver ended.
type Call struct {
	Number int
	Entry  string // the function that is hooked, such as scipy.optimize.minimize
	// Via lists the library functions between the user's code and the entry, the outermost first.
	Via   []string
	Place Place
	// Site tells apart the call expressions in their source, and Visit the times that one was reached.
	Site, Visit int
	Kept        bool // it can be posed; past a limit on memory only this summary is left

	Method  string // as the library or its user names it
	Routine string // the numerical routine that really ran, if that was seen
	// Settings are the numbers that the routine was given, with its defaults.
	Settings map[string]program.Number

	Success bool
	Status  *int   // the routine's own code
	Stage   string // the library's own stage at which it ended, if it has several
	Message string
	Halted  bool // the user's callback asked it to stop
	Error   *Error

	Warnings               []string
	NoCovariance           bool `json:"no_covariance"`
	Evaluations, Gradients int
}

// Error is an exception.
type Error struct {
	Types      []string // its class, and then those that it inherits from
	Message    string
	Place      Place
	InFunction bool `json:"in_function"` // it came out of the user's function
	Interrupt  bool
	Traceback  string
}

// Request is any message to a shim.
type Request struct {
	Op   Op  `json:"op"`
	Call int `json:"call"`
	// For Evaluate, whose points follow as numbers.
	Gradient bool `json:"gradient,omitempty"`
	Hessian  bool `json:"hessian,omitempty"`
	// Seconds is how long they may take in all, and Each the processor time of any one; 0 is no limit.
	// A point that is cut off fails with an Interrupt, and so do all after it.
	Seconds float64 `json:"seconds,omitempty"`
	Each    float64 `json:"each,omitempty"`
	// For Trace, which takes one point, and Gradient: how many of each value's numbers to give.
	Head int `json:"head,omitempty"`
	// For Source.
	Source int `json:"source,omitempty"`
	// For Try. While the call that it makes is answered for, the functions of File are as in Text.
	File       string   `json:"file,omitempty"`
	Text       string   `json:"text,omitempty"`
	Statements []string `json:"statements,omitempty"`
	Expression string   `json:"expression,omitempty"`
	Allowance  int      `json:"allowance,omitempty"`
	As         int      `json:"as,omitempty"` // the number for that call, which is not above 0

	Loop *Work `json:"loop,omitempty"`
}

// Op is what a request asks for.
type Op string

// The requests, each with the type of its reply.
const (
	AskPose     Op = "pose"     // Pose
	AskRecord   Op = "record"   // Record
	AskSite     Op = "site"     // Site
	AskEvaluate Op = "evaluate" // numbers, and Failures if there are any
	AskTry      Op = "try"      // Trial
	AskTrace    Op = "trace"    // Trace
	AskSource   Op = "source"   // Source
)

// Tried is the number of the call that the last Try made, unless that asked for another.
const Tried = 0

// Pose is the problem as it was posed, and where the solver took it.
type Pose struct {
	Start, End, Lower, Upper program.Numbers
	Penalty                  program.Numbers // the weights of an ℓ₁ term, which evaluations leave out
	Held                     []int
	Constraints              []Constraint
	// The routine was never given the bounds, or the constraints.
	DropsBounds      bool `json:"drops_bounds"`
	DropsConstraints bool `json:"drops_constraints"`

	Residuals                            int // 0 if f is not a sum of squares
	Gradient, Hessian, Maximizes, Robust bool

	// Each residual is (model − observed)/sigma.
	Observed, Sigma, Inputs program.Numbers
	AbsoluteSigma           bool `json:"absolute_sigma"`

	// Reported is f as the routine's result gives it, and Slope its gradient. Either may be empty.
	Reported, Slope program.Numbers
	// Seen holds a few of the evaluations: the first finite one, the lowest and the last.
	Seen []Evaluation
}

// Evaluation is a value that the solver saw.
type Evaluation struct {
	X program.Numbers
	F program.Number
}

// Constraint is one row, whose value must be 0, or at most 0.
type Constraint struct {
	Name                    string
	Equality, Linear, Given bool
	Sign, Limit             float64 // the value is Sign·(theirs − Limit)
}

// Record is what the solver evaluated, and what its function reads and returns.
// Its numbers are the points, one after another, then their values, then the marks' points.
type Record struct {
	Names  []string
	Parts  []Part   // of the start, if it is given as a list of vectors
	Labels []string // of the inputs and the observations
	Points int
	Marks  []Mark

	Seconds float64 // of an evaluation at the start
	Effort  float64 // the mean processor time of the solver's own, which counts all threads and which no cache hides
	// What the function and its derivative return at the start. Nil if it raises there, or there is none.
	Value, Derivative *Returned
	Model             *Returned // of a curve, before the data are taken from it
	Shape             []int     // of those data
	Data              []Data

	Signatures []Signature
	Arguments  map[string]Value // of the call, by their parameters
	// DefaultStart says that the script gave no start, so that the library chose it.
	DefaultStart bool `json:"default_start"`
}

// Part is a run of variables that share a name.
type Part struct {
	Name string
	Size int
}

// Mark is an iterate that a callback was told of, after so many points and gradients.
type Mark struct{ After, Gradients int }

// Returned describes a function's result.
type Returned struct {
	Nothing, Complex, Finite bool
	Shape                    []int
}

// Data is an array that the function reads.
type Data struct {
	Name       string
	Rows, Size int
	Binary     bool // it has two values, such as 0 and 1
	// Values are its numbers, row by row, unless there are very many.
	Values program.Numbers
	// Holes counts the entries that are not numbers. The first is at Hole, as its language indexes it.
	Holes     int
	Hole      string
	HoleValue string `json:"hole_value"`
}

// Failures lists the points of an Evaluate at which the function raised.
type Failures struct {
	Failures []struct {
		Point int
		Error Error
	}
}

// Trial is what came of a Try.
type Trial struct {
	Call  *Call  // the last that the expression made
	Error *Error // that it raised
	// Text is what was run, and File the name under which it was.
	File, Text string
}

// Site is a call as it stands in the user's source. Its File is empty if it was not found.
type Site struct {
	File string
	Text string // of the call, to see that the file has not changed
	Call Node
	// Statement is where the statement begins, if others can be put before it.
	Statement *Position
	Receiver  string   // the object whose method is called
	Given     []string // the arguments that the entry got, however they were passed
	NumPy     string   // what the script calls it, if it does
	// Counters are the loop variables and the parameters around the call that have plain values.
	Counters []Counter
}

// Counter is a name with its value, as source text.
type Counter struct{ Name, Value string }

// Position counts lines from 1, and the characters before it on its line.
type Position struct{ Line, Column int }

// Node is an expression. A call or a table of options has items.
type Node struct {
	From, To Position
	Kind     NodeKind
	Items    []Item
}

// NodeKind says how a node's items are written.
type NodeKind string

// The kinds of node that have items.
const (
	Arguments NodeKind = "arguments" // name=value, as in a call, dict(…) or list(…)
	Pairs     NodeKind = "pairs"     // 'name': value
	Sequence  NodeKind = "sequence"  // a short tuple or list, whose items have no names
)

// Item is an argument or an entry. Name is the parameter that it goes to, however it is passed; for **kwargs it is **.
type Item struct {
	Name  string
	Value Node
}

package protocol

// The requests about a script's own loops, each with the type of its reply.
const (
	AskTape    Op = "tape"    // Tape
	AskCompute Op = "compute" // numbers: for each point, their count and then they
	AskRerun   Op = "rerun"   // Tape, without its Sources
)

// Tape is what a script's own lines did. Its numbers are the events, three to each, and
// then the values: for each the index of its form, and its numbers if the form has them.
type Tape struct {
	Sources []Source
	Forms   []Form
	Places  []string // as source text, such as self.w
	Events  int
	Errors  []Error // that ended visits
}

// Form is what values have in common besides their numbers.
type Form struct {
	Type    string
	Numbers NumberKind
	Bits    int
	Shape   []int
	Given   bool // its numbers follow, row by row
	// Learned marks a tensor or a module that is there to be trained, and Tracked a tensor that depends on one.
	Learned, Tracked bool
}

// Event is the first of an event's three numbers.
type Event int

// The events, each with what its other two numbers are.
const (
	Gave     Event = iota // a term, and its value
	Began                 // a statement, and the frame in which it runs
	Scoped                // the number under which that statement's names are kept
	Entered               // a function, and its new frame
	Visited               // a loop or a recursive function, and the number of this visit to it
	Passed                // a visit, and the pass that begins, from 0. Its lines follow
	Skimmed               // likewise, but its lines are left out
	Carried               // a place, and its value at that Passed, Skimmed or Left
	Left                  // a visit, and how many passes it made
	Ended                 // a visit and an Exit, which precede its Left
	Gap                   // lines are left out here
	Backward              // a value that joins the tensors that are learned, and their gradients before and after backward()
	Stepped               // a value: the class of PyTorch's optimizer, with its lr, momentum, weight_decay and nesterov
	Timed                 // a visit, and the microseconds that it took
)

// Exit is how a visit ended. One that raised an error has Failed plus that error's index.
type Exit int

// The exits.
const (
	Broke     Exit = iota // by break or return
	Exhausted             // a for loop had no more items, or the test of a while loop failed
	Open                  // a generator was not asked for more
	CutOff                // optstep ended it
	Failed
)

// Edit puts a text in place of a term's.
type Edit struct {
	Term int    `json:"term"`
	Text string `json:"text"`
}

// Binding gives a place a run of a point's numbers, in the form that it has.
type Binding struct {
	Place string `json:"place"`
	From  int    `json:"from"`
	Count int    `json:"count"`
	// Own says that the place is named as the loop sees it, and not as the statements do.
	Own bool `json:"own"`
	// As is a new name to bind in its stead, so that Place may be any expression.
	As string `json:"as,omitempty"`
}

// Work is the part of a Request that is about a loop.
type Work struct {
	Visit int    `json:"visit"`
	Edits []Edit `json:"edits,omitempty"`

	// For Compute, whose points follow as numbers. With no Scope, the visit's first pass is run in place of the Steps.
	Scope    int       `json:"scope"`
	Size     int       `json:"size"`
	Bindings []Binding `json:"bindings,omitempty"`
	Steps    []string  `json:"steps,omitempty"` // run by a Rerun too, before the loop
	Results  []string  `json:"results,omitempty"`

	// For Rerun: the most passes to make, and the first and the last to record whole.
	Passes int `json:"passes"`
	From   int `json:"from"`
	To     int `json:"to"`
}

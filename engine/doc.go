// Package engine runs optimization methods one iteration at a time, and keeps
// a history that can be rewound and forked.
//
// Build a [Problem], [Start] a [Run] with some [Settings], then call [Run.Step]
// or range over [Run.All]. Each [Frame] holds an iterate and the events that
// led to it. Looking at a run never changes its path or its evaluation counts.
//
// A run, its forks and their frames are for one goroutine at a time, so a
// problem's functions are never called concurrently. The exceptions are marked.
package engine

# Runs as R's profile, so that Rscript itself runs the script. When R is about to leave, it reports.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
main <- function(start_file, their_profile) {
  start <- from_json(rawToChar(readBin(start_file, "raw", file.size(start_file))))
  if (start$version != protocol_version) stop("this shim speaks another version of the protocol")
  watcher$start <- start
  read_profile(their_profile)
  install_hooks()
  if (is.null(start$units)) follow_script(start$script) else options(optstep.units = function() run_units(start))
  globalCallingHandlers(error = note_ending, interrupt = note_ending)
  reg.finalizer(watcher, function(unused) conclude(), onexit = TRUE)
  if (is.null(start$units) && should_tape(start, list(sources[[watcher$file]]))) run_taped()
  invisible()
}

# Rscript cannot be given the rewritten script, so this does what is left of R's start, and runs it.
run_taped <- function() {
  .OptRequireMethods()
  .First.sys()
  withCallingHandlers(run_source(sources[[watcher$file]]), error = note_ending, interrupt = note_ending)
  quit(save = "no")
}

# Reads the profile that R would have read.
read_profile <- function(named) {
  if (nzchar(named)) Sys.setenv(R_PROFILE_USER = named) else Sys.unsetenv("R_PROFILE_USER")
  paths <- Filter(file.exists, path.expand(if (nzchar(named)) named else c(".Rprofile", "~/.Rprofile")))
  if (length(paths)) source(paths[1])
}

# Keeps count of the statement that R has reached.
follow_script <- function(path) {
  watcher$file <- normalizePath(path)
  add_source(watcher$file, readLines(path, warn = FALSE))
  addTaskCallback(function(...) {
    watcher$statement <- watcher$statement + 1
    watcher$ending <- NULL # the script has gone on past it
    TRUE
  })
}

run_units <- function(start) {
  options(optstep.units = NULL)
  setwd(dirname(start$script))
  units <- lapply(start$units, function(unit) {
    add_source(unit$name, strsplit(unit$text, "\n", fixed = TRUE, useBytes = TRUE)[[1]])
  })
  should_tape(start, units)
  for (i in seq_along(units)) {
    watcher$file <- units[[i]]$name
    if (!start$units[[i]]$go_on || is.null(units[[i]]$failure)) run_source(units[[i]], start$units[[i]]$go_on)
  }
}

run_source <- function(source, go_on = FALSE, sourced = FALSE) {
  lines <- source$lines
  Encoding(lines) <- "unknown" # as Rscript reads it
  if (!sourced) watcher$statement <- 1
  statements <- str2expression(lines)
  for (i in seq_along(statements)) {
    statement <- taped_statement(source, i, statements[[i]])
    if (go_on) try(run_statement(statement, sourced)) else run_statement(statement, sourced)
    if (!sourced) watcher$statement <- watcher$statement + 1
  }
}

run_statement <- function(statement, quietly) {
  result <- withVisible(eval(statement, globalenv()))
  if (result$visible && !quietly) print(result$value)
}

# Hears of a condition that the script has not caught.
note_ending <- function(condition) {
  if (!watcher$active) {
    return()
  }
  ending <- list(kind = "interrupt", place = current_place())
  if (inherits(condition, "packageNotFoundError")) {
    ending[c("kind", "message")] <- list("missing", condition$package)
  } else if (inherits(condition, "error")) {
    ending[c("kind", "message")] <- list("error", one_line(conditionMessage(condition)))
    ending$call <- if (!is.null(watcher$running)) length(watcher$calls) + 1
  }
  watcher$ending <- ending
}

conclude <- function() {
  if (!watcher$active || Sys.getpid() != watcher$owner) {
    return()
  }
  watcher$active <- FALSE
  flush(stdout())
  compiler::enableJIT(0) # their function has been compiled by now, and compiling the shim costs more than it saves
  if (!is.null(watcher$running)) leave(watcher$running, NULL)
  stop_tape()
  taped <- tape$wanted && length(tape$kept) > 0
  ending <- watcher$ending
  unparsed <- sources[[watcher$file]]$failure
  if (!is.null(unparsed) && !is.null(ending)) {
    ending <- list(kind = "syntax", message = unparsed, place = list(file = watcher$file))
  }
  version <- paste(R.version$major, R.version$minor, sep = ".")
  channel <- connect(watcher$start)
  send(channel, list(
    interpreter = list(language = "R", version = version, libraries = list(stats = version)),
    calls = lapply(watcher$calls, summary_of), ending = ending, workers = file.exists(watcher$workers_file),
    taped = taped
  ))
  serve(channel)
}
# nolint end

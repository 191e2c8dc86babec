# Runs parts of a recorded loop again: a few statements at other points, or all of it from its start, with or without an edit.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
answer_for_loop <- function(request, values) {
  if (request$op == "tape") {
    reply <- described_tape()
    reply$message$sources <- lapply(tape$sources, function(source) source$tree)
    return(reply)
  }
  if (is.null(tape$guarded)) tape$guarded <- guard_files()
  work <- request$loop
  tape$edits <- stats::setNames(lapply(work$edits, `[[`, "text"), vapply(work$edits, function(edit) as.character(edit$term), ""))
  tape$bodies <- list()
  tape$edited <- length(tape$edits) > 0
  setTimeLimit(cpu = c(request$each, Inf)[1])
  on.exit({
    setTimeLimit()
    stop_tape()
  })
  visit <- tape$kept[[as.character(work$visit)]]
  if (request$op == "compute") {
    return(list(values = compute(visit, work, matrix(values, work$size))))
  }
  restore_scope(visit$scope)
  for (step in work$steps) eval(str2expression(step), visit$first_home)
  clear_tape()
  tape$plan <- work
  # The tape has how it ended.
  tryCatch(eval(loop_with_edits(visit), visit$first_home), error = function(e) NULL, interrupt = function(i) NULL)
  setTimeLimit()
  stop_tape()
  described_tape()
}

# A function's body while an edit is in force.
body_in_force <- function(id) {
  key <- as.character(id)
  if (is.null(tape$bodies[[key]])) {
    inside <- function(node) !is.null(node) && (node$id == id || inside(function_around(node)))
    touched <- any(vapply(names(tape$edits), function(term) inside(node_of(term)), NA))
    tape$bodies[[key]] <- if (touched) function_body(node_of(id), tape$edits) else node_of(id)$dual
  }
  tape$bodies[[key]]
}

loop_with_edits <- function(visit) {
  if (visit$node$kind == "loop") as_statement(visit$node, tape$edits) else body_in_force(visit$node$id)
}

first_pass <- function(node) {
  code <- as_plain(node, tape$edits)
  body <- code[[length(code)]]
  if (node$name == "for") call("for", code[[2]], call("[", code[[3]], 1), body) else call("for", quote(.once), 1, body)
}

compute <- function(visit, work, points) {
  scope <- if (work$scope > 0) tape$scopes[[work$scope]] else visit$scope
  home <- scope[[length(scope)]]$home
  steps <- if (work$scope > 0) str2expression(as.character(unlist(work$steps))) else first_pass(visit$node)
  results <- as.call(c(as.name("list"), lapply(work$results, function(text) str2lang(paste0("(", text, ")")))))
  restore_scope(c(visit$scope, scope))
  bindings <- Filter(function(binding) length(binding$old), lapply(work$bindings, prepared_binding, visit, home))
  on.exit(for (binding in bindings) {
    if (is.null(binding$as)) eval(call("<-", binding$target, call("quote", binding$old)), binding$home)
  })
  at <- function(x) {
    restore_scope(scope)
    for (binding in bindings) eval(call("<-", binding$target, like(binding$old, x[binding$numbers])), binding$home)
    eval(steps, home)
    found <- unlist(lapply(eval(results, home), function(value) by_rows(if (is.list(value)) unlist(value) else value)))
    c(length(found), found)
  }
  each <- function(try) unlist(lapply(seq_len(ncol(points)), function(i) try(points[, i])))
  # One handler serves all the points unless one fails, since setting it costs more than a small function does.
  tryCatch(each(at), error = function(e) each(function(x) tryCatch(at(x), error = function(e) 0)))
}

prepared_binding <- function(binding, visit, home) {
  if (binding$own) home <- visit$first_home
  place <- str2lang(paste0("(", binding$place, ")"))[[2]]
  # A place such as X[k, ] has no value at first.
  old <- if (binding$own) tryCatch(eval(place, home), error = function(e) NULL) else eval(place, home)
  list(
    home = home, old = if (length(unlist(old)) == binding$count) old, as = binding$as,
    target = if (is.null(binding$as)) place else as.name(binding$as),
    numbers = binding$from + seq_len(binding$count)
  )
}

# Returns a value of the same make, which holds other numbers.
like <- function(value, numbers) {
  if (is.list(value)) {
    ends <- cumsum(vapply(value, function(item) length(unlist(item)), 0))
    value[] <- Map(function(item, end) like_by_columns(item, numbers[end - rev(seq_along(unlist(item))) + 1]), value, ends)
  } else {
    value[] <- if (is.matrix(value)) matrix(numbers, nrow(value), byrow = TRUE) else numbers
  }
  value
}

like_by_columns <- function(item, numbers) if (is.list(item)) like(item, numbers) else replace(item, TRUE, numbers)

# Keeps a loop that is run again from the user's files. What it writes goes nowhere.
guard_files <- function() {
  nothing <- function(...) invisible()
  silenced <- list(
    base = c(
      "cat", "writeLines", "writeBin", "writeChar", "sink", "unlink", "file.remove", "file.rename", "file.copy", "file.create",
      "file.append", "dir.create", "save", "saveRDS", "save.image", "dput", "dump", "system", "system2", "Sys.sleep"
    ),
    utils = "write.table",
    grDevices = c("png", "pdf", "jpeg", "svg", "tiff", "bmp", "postscript", "dev.off", "dev.copy", "dev.print"),
    ggplot2 = "ggsave", readr = c("write_csv", "write_rds", "write_tsv"), data.table = "fwrite"
  )
  grDevices::pdf(NULL)
  setwd(tempdir()) # for a package that opens files by itself
  for (package in Filter(isNamespaceLoaded, names(silenced))) {
    for (name in silenced[[package]]) replace_function(package, name, nothing)
  }
  prefix("base", "file", quote(if (grepl("[wa+]", open)) description <- nullfile()))
  TRUE
}
# nolint end

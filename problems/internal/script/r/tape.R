# What the script's own lines did. Rewritten code tells it, and it thins the record so that time and memory stay bounded.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
event <- list(
  gave = 0, began = 1, scoped = 2, entered = 3, visited = 4, passed = 5, skimmed = 6, carried = 7, left = 8, ended = 9, gap = 10,
  timed = 13
)
exit <- list(broke = 0, exhausted = 1, open = 2, cut_off = 3, failed = 4)

# docs/loops.md states these limits.
first_passes <- 30
few_passes <- 2
kept_visits <- 40
pass_events <- 10000
loop_events <- 15000
soft_events <- 100000
most_events <- 400000
every_pass <- 20000
per_doubling <- 2000
visit_numbers <- 2e6
most_numbers <- 1.2e7
small <- 2500 # numbers in a value that is kept whatever it is
largest_place <- 200000
long <- 0.5 # seconds, after which optstep is told that a loop is at work
endless_passes <- 5000 # a loop that has made fewer is slow rather than endless

tape <- list2env(list(wanted = FALSE, edited = FALSE, on = FALSE, live = FALSE, kept = list(), scopes = list()))

# The events are the function's own variables, which R can add to without a copy.
reel <- local({
  codes <- firsts <- seconds <- numeric()
  values <- list()
  events <- numbers <- 0
  add <- function(code, first, second) {
    force(second) # which may keep a value
    codes[events + 1] <<- code
    firsts[events + 1] <<- first
    seconds[events + 1] <<- second
    events <<- events + 1 # last, so that an interrupt never leaves half an event
  }
  keep <- function(value, most) {
    if (is.list(value) && length(value) <= small) value <- tryCatch(unlist(value, use.names = FALSE), error = function(e) NULL)
    if (!is.numeric(value) && !is.logical(value)) {
      value <- NULL
    } else if (length(value) > most || most == small && numbers > most_numbers) {
      value <- list(if (is.null(dim(value))) length(value) else dim(value))
    }
    numbers <<- numbers + length(value)
    values[length(values) + 1] <<- list(value)
    length(values) - 1
  }
  environment()
}, new.env(parent = environment()))

clear_tape <- function() {
  list2env(list(codes = numeric(), firsts = numeric(), seconds = numeric(), values = list(), events = 0, numbers = 0), reel)
  list2env(list(
    on = TRUE, live = TRUE, fuel = pass_events, visits = 0, frames = 0, places = character(), sizes = numeric(),
    spent = list(), ordinals = list(), errors = list(), open = list(), scoped = new.env()
  ), tape)
}
clear_tape()

stop_tape <- function() {
  for (visit in rev(tape$open)) leave_visit(visit, exit$open)
  tape$on <- tape$live <- FALSE
}

refuel <- function() {
  tape$fuel <- reel$events + pass_events
  invisible(tape$on <- tape$live && reel$events < most_events)
}

note_value <- function(id, value) {
  force(value)
  if (tape$on) {
    reel$add(0, id, reel$keep(value, if (length(value) > small && length(value) %in% tape$sizes) largest_place else small))
    if (reel$events > tape$fuel) {
      reel$add(event$gap, 0, 0)
      tape$on <- FALSE
    }
  }
  value
}

note_stores <- function(assignment, id, target, whole_id = NULL, whole = NULL) {
  force(assignment)
  if (tape$on) {
    note_value(id, target)
    # What is held must be copied to be changed.
    if (!is.null(whole_id)) note_value(whole_id, if (length(whole) <= small / 10) whole)
  }
  invisible(assignment)
}

begin_statement <- function(id, frame, home) {
  if (!tape$on) {
    return()
  }
  reel$add(event$began, id, frame)
  if (is.null(tape$plan) && is_new_statement(as.character(id))) {
    tape$scopes[[length(tape$scopes) + 1]] <- scope_of(node_of(id), home)
    reel$add(event$scoped, length(tape$scopes), 0)
  }
}

# Whether it has yet to run in one of the visits that are kept, or outside them since the last.
is_new_statement <- function(key) {
  new <- FALSE
  for (owner in if (length(tape$open)) tape$open else list(tape)) {
    if (!is.null(owner$scoped) && is.null(owner$scoped[[key]])) new <- owner$scoped[[key]] <- TRUE
  }
  new
}

# A parameter that is never assigned to stays in its frame as it is, and is not evaluated here.
scope_of <- function(node, home) {
  taken <- function(from, names) list(home = from, values = mget(as.character(intersect(names, names(from))), from))
  around <- if (node$kind == "function") node else function_around(node)
  c(list(taken(globalenv(), c(tape$globals, ".Random.seed"))), if (!is.null(around)) list(taken(home, around$assigned)))
}

enter_function <- function(id) {
  tape$frames <- tape$frames + 1
  if (tape$on) reel$add(event$entered, id, tape$frames)
  tape$frames
}

new_visit <- function(id, home) {
  key <- as.character(id)
  ordinal <- c(tape$ordinals[[key]], 0)[1]
  tape$ordinals[[key]] <- ordinal + 1
  tape$visits <- tape$visits + 1
  visit <- list2env(list(
    node = node_of(id), key = key, home = home, number = tape$visits, plan = if (tape$visits == 1) tape$plan, numbers = 0,
    began = now(), mark = reel$events, followed = ordinal < kept_visits, open = TRUE, passes = 0, due = 0
  ))
  if (visit$followed && is.null(tape$plan)) {
    visit$scoped <- new.env()
    visit$scope <- scope_of(visit$node, home)
    visit$first_home <- home
    tape$kept[[as.character(visit$number)]] <- visit
  }
  tape$open <- c(tape$open, visit)
  reel$add(event$visited, id, visit$number)
  refuel()
  visit
}

hidden_of <- function(visit, name) visit$home[[paste0(name, visit$key)]]

# Runs the loop, which is its last argument, and ends the visit however the loop does.
watch_loop <- function(id, home, loop) {
  visit <- new_visit(id, home)
  list2env(stats::setNames(list(0, 0, 0, visit), paste0(c(".passes", ".due", ".done", ".visit"), id)), home)
  heeded(visit, loop)
  invisible()
}

heeded <- function(visit, work) {
  visit$how <- exit$broke
  on.exit(leave_visit(visit, visit$how))
  note <- function(condition) {
    tape$errors <- c(tape$errors, list(c(described(condition), interrupt = inherits(condition, "interrupt"))))
    visit$how <- exit$failed + length(tape$errors) - 1
  }
  result <- withCallingHandlers(work, error = note, interrupt = note)
  if (visit$node$kind == "loop" && hidden_of(visit, ".done") == hidden_of(visit, ".passes")) visit$how <- exit$exhausted
  result
}

# Each call of a recursive function is a pass.
recur <- function(id, home, body) {
  outer <- Find(function(visit) visit$node$id == id, tape$open)
  if (is.null(outer) && !tape$live) {
    return(body)
  }
  visit <- if (is.null(outer)) new_visit(id, home) else outer
  visit$home <- home
  visit$passes <- visit$passes + 1
  if (visit$passes > visit$due) attend(visit)
  if (is.null(outer)) heeded(visit, body) else body
}

# Returns whether the pass is to be recorded whole.
attend <- function(visit) {
  if (visit$node$kind == "loop") visit$passes <- hidden_of(visit, ".passes")
  j <- visit$passes - 1
  if (!visit$open) {
    return(FALSE)
  }
  endless <- !visit$node$counted && j >= endless_passes && tape$endless > 0 && now() - visit$began > tape$endless
  if (endless || !is.null(visit$plan) && j >= visit$plan$passes) {
    leave_visit(visit, exit$cut_off, j)
    stop(structure(list(message = "optstep ended the loop", call = NULL), class = c("interrupt", "condition")))
  }
  mind_the_time(visit)
  tape$live <- is_whole(visit, j)
  if (refuel() || visit$followed) {
    reel$add(if (tape$on) event$passed else event$skimmed, visit$number, j)
    carry(visit)
  }
  visit$due <- next_due(visit, j)
  assign(paste0(".due", visit$key), visit$due, visit$home)
  tape$on
}

mind_the_time <- function(visit) {
  if (visit$node$counted) pulse()
  if (watcher$active && is.null(tape$marked) && now() > visit$began + long) {
    tape$marked <- file.create(paste0(watcher$start$pulse, ".loop"), showWarnings = FALSE)
  }
}

is_whole <- function(visit, j) {
  if (!is.null(visit$plan)) {
    return(visit$plan$from <= j && j <= visit$plan$to)
  }
  if (!tape$live) {
    return(FALSE)
  }
  spent <- tape$spent[[visit$key]] <- c(tape$spent[[visit$key]], 0)[1] + reel$events - visit$mark
  visit$mark <- reel$events
  roomy <- reel$events < soft_events && reel$numbers < most_numbers / 3
  j < (if (visit$followed && roomy) first_passes else few_passes) || spent < loop_events && roomy
}

# The passes that are noted are all at first, and then so many for each doubling of their count.
next_due <- function(visit, j) {
  dense <- j < every_pass && visit$numbers < visit_numbers && visit$followed && reel$numbers < most_numbers / 2
  rate <- if (visit$followed) max(8, min(per_doubling, visit_numbers %/% 8 %/% (1 + visit$numbers %/% (j + 1)))) else 8
  stops <- c(visit$plan$from, visit$plan$passes)
  min(if (dense || tape$live) j + 1 else j + 1 + j %/% rate, stops[stops > j])
}

# A history grows or is large, and is dropped after the first passes, since holding it would have R copy it in each.
carry <- function(visit, instead = NULL) {
  if (!visit$followed) {
    return()
  }
  if (is.null(visit$texts)) {
    visit$texts <- visit$node$carried
    tape$places <- union(tape$places, visit$texts)
  }
  for (text in visit$texts) {
    value <- look_up(visit, text, instead[[text]])
    grows <- visit$passes > first_passes && (length(value) > 2 * visit$passes || length(value) >= visit$passes - 1)
    if (is.null(value) || grows && is_history(visit, text, value)) next
    if (length(value) > small && visit$passes > 1) tape$sizes <- union(tape$sizes, length(value))
    reel$add(event$carried, match(text, tape$places) - 1, reel$keep(value, largest_place))
    visit$numbers <- visit$numbers + length(value)
  }
}

is_history <- function(visit, text, value) {
  before <- visit$lengths[[text]]
  visit$lengths[[text]] <- length(value)
  filled <- any(startsWith(as.character(names(visit$node$rows)), paste0(text, "[")))
  history <- filled || !is.null(before) && length(value) > before || anyNA(value)
  if (history) visit$texts <- setdiff(visit$texts, text)
  history
}

look_up <- function(visit, text, instead) {
  if (!text %in% names(visit$node$rows)) {
    return(if (visit$node$kind == "loop" || !do.call(missing, list(text), envir = visit$home)) get0(text, visit$home))
  }
  tryCatch(eval(if (is.null(instead)) str2lang(text) else instead, visit$home), error = function(e) NULL)
}

leave_visit <- function(visit, how, passes = if (visit$node$kind == "loop") hidden_of(visit, ".passes") else visit$passes) {
  if (!visit$open) {
    return()
  }
  visit$open <- FALSE
  tape$open <- Filter(function(other) other$open, tape$open)
  reel$add(event$timed, visit$number, 1e6 * (now() - visit$began))
  reel$add(event$ended, visit$number, how)
  reel$add(event$left, visit$number, passes)
  carry(visit, if (how != exit$failed && visit$node$counted) visit$node$rows)
  if (!length(tape$open)) tape$scoped <- new.env()
  tape$live <- TRUE
  refuel()
}

# R holds a matrix by columns, and the protocol by rows.
by_rows <- function(value) as.numeric(if (is.matrix(value)) t(value) else value)

described_tape <- function() {
  values <- reel$values
  given <- !vapply(values, function(value) is.null(value) || is.list(value), NA)
  shapes <- lapply(values, function(value) {
    if (is.list(value)) value[[1]] else if (is.null(dim(value))) length(value) else dim(value)
  })
  types <- vapply(values, typeof, "")
  keys <- paste(types, as.character(shapes))
  firsts <- which(!duplicated(keys))
  forms <- lapply(firsts, function(i) {
    numbers <- switch(types[i], "NULL" = "", logical = "boolean", "float") # R's whole numbers never cut a value short
    list(type = types[i], numbers = numbers, bits = 64, shape = I(shapes[[i]][!identical(shapes[[i]], 1L)]), given = given[i])
  })
  flat <- vector("list", 2 * length(values))
  flat[c(TRUE, FALSE)] <- as.list(match(keys, keys[firsts]) - 1)
  flat[2 * which(given)] <- lapply(values[given], by_rows)
  noted <- seq_len(reel$events)
  message <- list(forms = forms, places = I(tape$places), events = reel$events, errors = tape$errors)
  list(message = message, values = c(rbind(reel$codes[noted], reel$firsts[noted], reel$seconds[noted]), unlist(flat)))
}
# nolint end

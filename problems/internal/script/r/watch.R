# Notes the calls of solvers, and keeps them for optstep to ask about.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
now <- function() unclass(Sys.time())

processor_time <- function() sum(summary(proc.time())[c("user", "system")])

watcher <- new.env()
watcher$calls <- watcher$trials <- list()
watcher$active <- TRUE
watcher$owner <- Sys.getpid()
watcher$statement <- 1
watcher$pulsed <- now()
watcher$bytes <- 0
watcher$visits <- 0
watcher$late_failures <- 0

# Past this many numbers, only the points that improve on all before are kept.
max_recorded <- 300000

# Calls are kept up to these limits. Past them only the latest is, and a few that did not succeed.
max_calls <- 5000
max_bytes <- 500e6
max_late_failures <- 10

one_line <- function(text) gsub("[[:space:]]+", " ", trimws(paste(text, collapse = " ")), useBytes = TRUE)

# Begins the watch on a call, or returns NULL. One that the user's function makes is part of f.
enter <- function(entry, family, frame, caller) {
  if (!is.null(watcher$running) || !watcher$active && is.null(watcher$allowance)) {
    return(NULL)
  }
  if (Sys.getpid() != watcher$owner) {
    note_workers()
    return(NULL)
  }
  give_up_taping()
  call <- list2env(list(
    entry = entry, family = family, frame = frame, points = list(), values = numeric(), warnings = character(),
    evaluations = 0, gradients = 0, lowest = Inf, success = FALSE, inside = FALSE, kept = TRUE
  ))
  family$prepare(call, frame)
  find_caller(call, caller, sys.parent())
  call$scope <- keep_scope(c(call$caller, call$homes))
  call$handlers <- list(
    warning = function(w) call$warnings <- unique(c(utils::head(call$warnings, 4), one_line(conditionMessage(w)))),
    error = function(e) note_error(call, e),
    interrupt = function(i) call$error <- list(types = I("interrupt"), interrupt = TRUE)
  )
  watcher$running <- call
  call$began <- processor_time()
  call
}

# Goes out from the solver's frame to the user's own code, past the functions of any packages.
find_caller <- function(call, caller, depth) {
  frames <- sys.frames()
  call$via <- character()
  while (isNamespace(topenv(caller))) {
    outer <- Position(function(frame) identical(frame, caller), frames)
    if (is.na(outer) || outer >= depth) break
    depth <- outer
    name <- called_name(sys.call(depth))
    call$via <- c(paste0(getNamespaceName(topenv(caller)), "::", name), call$via)
    caller <- sys.frame(sys.parents()[depth])
  }
  if (length(call$via) == 0 || !identical(frames[[depth]], watcher$outermost)) watcher$visits <- watcher$visits + 1
  watcher$outermost <- frames[[depth]]
  call$visit <- watcher$visits
  call$caller <- caller
  call$definition <- sys.function(depth)
  call$stack <- rev(as.list(sys.calls())[seq_len(depth)])
  call$file <- watcher$file
  call$statement <- watcher$statement
}

note_error <- function(call, error) {
  call$error <- list(types = I(class(error)), message = one_line(conditionMessage(error)), in_function = call$inside)
  call$family$read_error(call, error)
}

# Ends the watch. The result is NULL if the solver raised. It returns what to give the script in its place, or NULL.
leave <- function(call, result) {
  call$effort <- processor_time() - call$began
  watcher$running <- NULL
  cleaned <- NULL
  if (!is.null(result)) {
    call$error <- NULL
    cleaned <- call$family$read(call, result)
  }
  if (watcher$active || is.null(watcher$allowance)) keep(call) else watcher$tried <- call
  if (watcher$active && call$number == watcher$start$stop_at) {
    conclude()
    tools::pskill(Sys.getpid(), tools::SIGKILL) # the rest of the script, its handlers too, must not run
  }
  cleaned
}

keep <- function(call) {
  if (!is.null(watcher$passing)) {
    for (part in c("frame", "points", "scope", "value", "derivative", "data", "model")) watcher$passing[[part]] <- NULL
    watcher$passing$kept <- FALSE
    watcher$passing <- NULL
  }
  call$number <- length(watcher$calls) + 1
  watcher$calls[[call$number]] <- call
  watcher$bytes <- watcher$bytes + fresh_bytes(call$scope) + length(call$values) * (64 + 8 * length(call$start))
  if (call$number > max_calls || watcher$bytes > max_bytes) {
    watcher$late_failures <- watcher$late_failures + !call$success
    if (call$success || watcher$late_failures > max_late_failures) watcher$passing <- call
  }
}

record <- function(call, x, value) {
  value <- if (is.numeric(value) && length(value) == 1) as.numeric(value) else NaN
  call$evaluations <- call$evaluations + 1
  count <- length(call$values)
  if (count * (length(x) + 1) < max_recorded || isTRUE(value < call$lowest)) {
    # Taken out of the environment, the lists grow in place.
    points <- call$points
    values <- call$values
    call$points <- call$values <- NULL
    points[[count + 1]] <- as.numeric(x) + 0
    values[count + 1] <- value
    call$points <- points
    call$values <- values
  }
  call$lowest <- min(call$lowest, value, na.rm = TRUE)
  if (!watcher$active && call$evaluations > watcher$allowance) stop("its allowance is spent")
  pulse()
}

# Tells optstep, about once a second, that the script is at work.
pulse <- function() {
  if (watcher$active && now() > watcher$pulsed + 1) {
    watcher$pulsed <- now()
    Sys.setFileTime(watcher$start$pulse, Sys.time())
  }
}

summary_of <- function(call) {
  found <- locate(call)
  list(
    number = call$number, entry = call$entry, via = I(call$via), kept = call$kept,
    place = found$place, site = found$id, visit = call$visit,
    method = call$method, routine = call$method, settings = if (length(call$settings)) call$settings,
    success = call$success, status = call$status, stage = call$stage, message = call$message, error = call$error,
    warnings = I(call$warnings), evaluations = call$evaluations, gradients = call$gradients
  )
}
# nolint end

# Notes the calls of solvers, and keeps the one to report.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
watcher <- new.env()
watcher$summaries <- list()
watcher$depth <- 0
watcher$active <- TRUE
watcher$pulsed <- Sys.time()

# Past this many numbers, only the points that improve on all before are kept.
max_recorded <- 300000

new_call <- function(name) {
  call <- new.env()
  call$name <- name
  call$points <- list()
  call$values <- numeric()
  call$evaluations <- 0
  call$gradients <- 0
  call$lowest <- Inf
  call$allowance <- Inf
  call$success <- FALSE
  call$message <- ""
  call$rule <- ""
  call$stop <- "raised"
  call$warnings <- character()
  call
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
  if (call$evaluations > call$allowance) stop("its allowance is spent")
  if (watcher$active && unclass(Sys.time()) > unclass(watcher$pulsed) + 1) {
    watcher$pulsed <- Sys.time()
    send(list(pulse = TRUE))
  }
}

# Returns the line of the script from which the solver was called.
calling_line <- function() {
  for (call in rev(sys.calls())) {
    reference <- attr(call, "srcref")
    if (!is.null(reference) && identical(attr(reference, "srcfile")$filename, watcher$file)) {
      return(reference[[1]])
    }
  }
  watcher$line
}

# Evaluates a solver's own body, which is a promise in its frame, under watch.
watch <- function(name, frame, written, caller, body) {
  if (watcher$depth > 0 || !watcher$active && is.null(watcher$again)) {
    watcher$depth <- watcher$depth + 1
    on.exit(watcher$depth <- watcher$depth - 1)
    return(body)
  }
  call <- if (watcher$active) new_call(name) else watcher$again
  call$written <- written
  call$caller <- caller
  call$frame <- frame
  call$line <- calling_line()
  watcher$depth <- 1
  watcher$running <- call
  on.exit(finish(call))
  result <- withCallingHandlers(
    {
      families[[name]]$prepare(call, frame)
      body
    },
    warning = function(w) call$warnings <- c(call$warnings, conditionMessage(w)),
    error = function(e) call$message <- conditionMessage(e),
    interrupt = function(i) call$message <- "it had reached optstep's --timeout, its limit"
  )
  call$returned <- TRUE
  families[[name]]$read(call, result)
  result
}

finish <- function(call) {
  watcher$depth <- 0
  watcher$running <- NULL
  raised <- is.null(call$returned)
  if (raised && !isTRUE(call$inside)) call$stop <- stop_of(call$message, "raised")
  if (raised && isTRUE(call$inside)) call$stop <- "function-raised"
  if (!watcher$active) {
    return()
  }
  outcome <- names(which(c(raised = raised, failed = !call$success, warned = length(call$warnings) > 0, succeeded = TRUE)))[1]
  call$summary <- list(call = paste0("stats::", call$name), file = watcher$file, line = call$line, outcome = outcome)
  watcher$summaries[[length(watcher$summaries) + 1]] <- call$summary
  call$number <- length(watcher$summaries)
  watcher$last <- call
  if (is.null(watcher$first_troubled) && outcome != "succeeded") watcher$first_troubled <- call
  if (call$number == watcher$wanted) conclude("")
}

# The solvers say why they gave up only in words, which run() asks for in English.
stop_of <- function(message, otherwise) {
  if (grepl("singular gradient", message)) {
    return("singular")
  }
  if (grepl("limit|exceeded maximum", message)) {
    return("limit")
  }
  if (grepl("step factor|onvergence|finite|infinity|cannot be evaluated", message)) "gave-up" else otherwise
}

replace_in_stats <- function(name, replacement) {
  for (home in list(asNamespace("stats"), as.environment("package:stats"))) {
    if (exists(name, home, inherits = FALSE)) {
      unlockBinding(name, home)
      assign(name, replacement, home)
      lockBinding(name, home)
    }
  }
}

# The solver keeps its own frame, so its arguments are evaluated once and its result holds the user's own call.
install <- function(name) {
  solver <- get(name, asNamespace("stats"))
  body(solver) <- bquote(.(watch)(.(name), environment(), match.call(), parent.frame(), .(body(solver))))
  replace_in_stats(name, solver)
}
# nolint end

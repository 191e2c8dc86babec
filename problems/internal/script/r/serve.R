# Answers optstep's questions about the calls that the script made.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
serve <- function(channel) {
  go_quiet()
  text <- ""
  while (!is.null(frame <- receive(channel))) {
    if (frame$text != text) { # most requests are the same but for their numbers
      text <- frame$text
      request <- from_json(text)
    }
    reply <- tryCatch(suppressMessages(answer(request, frame$values)), error = function(e) {
      list(message = list(refused = described(e)))
    })
    sent <- tryCatch(send(channel, reply$message, reply$values), error = function(e) FALSE)
    if (isFALSE(sent)) break
  }
}

# What the function prints at optstep's own points would only bury the script's output.
go_quiet <- function() {
  watcher$nowhere <- file(nullfile(), "w")
  sink(watcher$nowhere)
  sink(watcher$nowhere, type = "message")
  options(warn = -1)
}

described <- function(error) list(message = one_line(conditionMessage(error)))

answer <- function(request, values) {
  if (request$op %in% c("tape", "compute", "rerun")) {
    return(answer_for_loop(request, values))
  }
  if (request$op == "source") {
    return(list(message = tree_of(tracer$sources[[request$source]])))
  }
  call <- if (request$call > 0) watcher$calls[[request$call]] else watcher$trials[[as.character(request$call)]]
  if (!identical(call, watcher$current)) {
    watcher$current <- call
    restore_scope(call$scope)
  }
  switch(request$op,
    evaluate = evaluate(call, request, values),
    pose = list(message = pose_of(call)),
    record = list(message = record_of(call), values = c(unlist(call$points), call$values)),
    site = list(message = site_of(call)),
    trace = trace_at(call, request, values),
    try = list(message = try_edit(call, request))
  )
}

evaluate <- function(call, request, values) {
  points <- matrix(values, length(call$start))
  answers <- rep(list(numeric(5)), ncol(points))
  failures <- list()
  deadline <- now() + c(request$seconds, Inf)[1]
  each <- c(request$each, Inf)[1]
  done <- 0
  # One handler serves all the points up to a failure, since setting one costs more than a small function does.
  while (done < ncol(points)) {
    tryCatch(
      while (done < ncol(points)) {
        began <- proc.time()
        if (done > 0 && is.finite(deadline) && now() > deadline) stop("its time is up")
        setTimeLimit(cpu = each) # which a busy machine does not use up
        answers[[done + 1]] <- evaluate_at(call, points[, done + 1], request)
        done <- done + 1
      },
      error = function(e) {
        setTimeLimit()
        late <- now() > deadline || sum((proc.time() - began)[-3], na.rm = TRUE) > each / 2
        failed <- if (late) done:(ncol(points) - 1) else done
        failures <<- c(failures, lapply(failed, function(i) list(point = i, error = c(described(e), interrupt = late))))
        done <<- done + length(failed)
      }
    )
  }
  setTimeLimit()
  list(message = if (length(failures)) list(failures = failures), values = unlist(answers))
}

# Runs the added statements and the edited call, where their call stands.
try_edit <- function(call, request) {
  watcher$tried <- watcher$current <- NULL
  watcher$allowance <- request$allowance
  on.exit(watcher$allowance <- NULL)
  text <- c(unlist(request$statements), request$expression)
  text <- paste(text, collapse = "\n")
  name <- add_tried(text)
  error <- tryCatch(
    {
      eval(str2expression(text), new.env(parent = call$caller))
      NULL
    },
    error = described
  )
  if (!is.null(watcher$tried)) watcher$tried$tried <- watcher$tried_source
  watcher$trials[[as.character(c(request$as, 0)[1])]] <- watcher$tried
  list(call = if (!is.null(watcher$tried)) summary_of(watcher$tried), error = error, file = name, text = text)
}
# nolint end

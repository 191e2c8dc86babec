# Runs the script as Rscript would, reports one call of a solver, and serves that call's function.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
main <- function(requests, file, wanted) {
  watcher$requests <- requests
  watcher$file <- file
  watcher$wanted <- wanted
  sink(stderr())
  for (name in names(families)) install(name)
  for (name in c("nlsModel", "nlsModel.plinear")) install_nls_model(name)
  ending <- run(file)
  conclude(ending)
}

# Returns how the script ended, or nothing if it simply finished.
run <- function(file) {
  Sys.setenv(LANGUAGE = "en")
  leave <- function(save = "default", status = 0, ...) stop(structure(class = c("quit", "condition"), list(status = status)))
  attach(list(quit = leave, q = leave), name = "optstep", warn.conflicts = FALSE)
  here <- function() sprintf(" (%s, line %d)", file, watcher$line)
  watcher$line <- 1L
  options(warn = 1)
  tryCatch(
    {
      statements <- parse(file, keep.source = TRUE, encoding = "UTF-8")
      for (i in seq_along(statements)) {
        watcher$line <- attr(statements, "srcref")[[i]][[1]]
        result <- withVisible(eval(statements[[i]], globalenv()))
        if (result$visible) print(result$value)
      }
      ""
    },
    quit = function(q) if (q$status == 0) "" else paste0("it called quit(status = ", q$status, ")", here()),
    interrupt = function(i) paste0("it was still running", here(), " when its time was up; a slow one needs a longer --timeout"),
    packageNotFoundError = function(e) paste0("it needs the package ", e$package, here(), ", which this R does not have"),
    error = function(e) {
      if (identical(conditionMessage(e), watcher$last$message)) "" else paste0("it raised: ", conditionMessage(e), here())
    }
  )
}

conclude <- function(ending) {
  watcher$active <- FALSE
  call <- if (watcher$wanted == 0 && !is.null(watcher$first_troubled)) watcher$first_troubled else watcher$last
  capture <- list(calls = watcher$summaries, ending = ending)
  watcher$nowhere <- file(nullfile(), "w") # held, or a garbage collection closes it while send has lifted the diversion
  sink(watcher$nowhere) # what the function prints at optstep's own points would only bury the script's output
  options(warn = -1)
  if (is.null(call) || watcher$wanted > length(watcher$summaries)) {
    send(capture)
  } else if (is.null(call$value)) {
    send(c(capture, chosen = call$number, unposed = call$message))
  } else {
    send(c(capture, list(chosen = call$number, run = describe(call))))
    while (length(request <- readLines(watcher$requests, 1))) {
      respond <- if (is.null(field(request, "idea"))) answer else retry
      send(tryCatch(suppressMessages(respond(call, request)), error = function(e) list(error = conditionMessage(e))))
    }
  }
  base::quit("no")
}

value_at <- function(call, x) tryCatch(call$value(x), error = function(e) NaN)

f_at <- function(call, x) {
  value <- value_at(call, x)
  if (!is.numeric(value)) NaN else if (isTRUE(call$squares)) sum(value^2) else value[1]
}

# A function that is random differs from itself too, and has not changed.
has_changed <- function(call) {
  finite <- which(is.finite(call$values))
  if (length(finite) == 0) {
    return(FALSE)
  }
  best <- finite[which.min(call$values[finite])]
  now <- f_at(call, call$points[[best]])
  close <- abs(now - call$values[best]) <= 1e-5 * abs(now) + 1e-12 * abs(call$values[finite[1]])
  !isTRUE(close) && identical(now, f_at(call, call$points[[best]]))
}

defect <- function(call) {
  value <- value_at(call, call$start)
  holes <- Filter(function(v) anyNA(v) || isTRUE(call$squares) && !all(is.finite(v)), call$data)
  if (length(holes) && (!is.numeric(value) || !all(is.finite(value)))) {
    first <- which(!is.finite(holes[[1]]))[1]
    name <- c(names(holes), "the data")[1]
    return(list(
      words = sprintf("The data are not all numbers: %s[%d] is %s.", name, first, holes[[1]][first]), in_data = name,
      cure = "Leave out the rows with missing values before the fit, with complete.cases or is.finite."
    ))
  }
  if (is.complex(value)) {
    return(list(words = "The function returns complex numbers.", cure = "Work with the real and imaginary parts, or with Mod()."))
  }
  if (!isTRUE(call$squares) && length(value) != 1) {
    words <- sprintf("The function returns %d values, but the solver needs one.", length(value))
    return(list(words = words, cure = "Return their sum."))
  }
  slopes <- if (!is.null(call$derivative)) tryCatch(call$derivative(call$start), error = function(e) call$start)
  if (!is.null(slopes) && length(slopes) != length(call$start)) {
    call$derivative <- NULL
    list(
      words = sprintf("The gradient has length %d, but there are %d parameters.", length(slopes), length(call$start)),
      cure = "Return one derivative for each parameter."
    )
  }
}

describe <- function(call) {
  seconds <- system.time(value <- value_at(call, call$start), gcFirst = FALSE)[["elapsed"]]
  flaw <- defect(call)
  c(call$summary, list(
    method = call$method, success = call$success, stop = call$stop, message = call$message, rule = call$rule,
    warnings = I(utils::head(unique(call$warnings), 5)), defect = flaw, changed = has_changed(call), seconds = seconds,
    direct = !isNamespace(topenv(call$caller)), maximizes = isTRUE(call$maximizes), names = I(call$names),
    start = numbers(call$start), end = numbers(call$end), lower = numbers(call$lower), upper = numbers(call$upper),
    residuals = if (isTRUE(call$squares)) max(length(value), length(call$observed)) else 0,
    gradient = !is.null(call$derivative), hessian = !is.null(call$hessian),
    samples = call$name == "nls" || call$method %in% c("Nelder-Mead", "SANN", "Brent"),
    points = lapply(call$points, numbers), values = numbers(call$values),
    evaluations = call$evaluations, gradients = call$gradients,
    observed = numbers(call$observed), sigma = numbers(call$sigma), inputs = numbers(call$inputs),
    labels = if (!is.null(call$labels)) I(call$labels),
    reads_data = any(lengths(call$data) > 2 * length(call$start)),
    binary = any(vapply(call$data, function(v) setequal(v, 0:1), NA))
  ))
}

answer <- function(call, request) {
  x <- field(request, "x")
  value <- Re(call$value(x))
  reply <- if (isTRUE(call$squares)) list(packed = packed(value)) else list(f = as.numeric(value)[1])
  if (grepl("gradient", request) && !is.null(call$derivative)) reply$gradient <- numbers(call$derivative(x))
  if (grepl("hessian", request) && !is.null(call$hessian)) reply$hessian <- rows_of(as.matrix(call$hessian(x)))
  reply
}

# Makes their call again with the text of the new arguments, where their call stands.
retry <- function(call, request) {
  family <- families[[call$name]]
  idea <- field(request, "idea")
  ways <- if (idea == "same") list(list()) else family$ways(call, idea, field(request, "sizes"))
  if (field(request, "way") >= length(ways)) {
    return(list(success = FALSE))
  }
  start <- field(request, "start")
  arguments <- c(if (!is.null(start)) family$start(call, start), ways[[field(request, "way") + 1]])
  written <- as.list(call$written)
  written[names(arguments)] <- lapply(arguments, str2lang)
  again <- watcher$again <- new_call(call$name)
  again$allowance <- field(request, "allowance")
  on.exit(watcher$again <- NULL)
  tryCatch(eval(as.call(written), call$caller), error = function(e) NULL)
  list(arguments = arguments, success = again$success, x = numbers(again$end), f = again$lowest, evaluations = again$evaluations)
}
# nolint end

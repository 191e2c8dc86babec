# How each solver poses its problem, how it ends, and what can be changed in its call.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
many <- 100000

vector_text <- function(values, labels = NULL) {
  items <- vapply(values, format, "", digits = 15)
  if (!is.null(labels) && all(nzchar(labels))) {
    items <- paste(ifelse(labels == make.names(labels), labels, sprintf("`%s`", labels)), "=", items)
  }
  paste0("c(", paste(items, collapse = ", "), ")")
}

with_control <- function(call, ...) {
  list(control = paste(deparse(utils::modifyList(as.list(call$control), list(...)), width.cutoff = 500), collapse = " "))
}

# optim and nlminb take a function of a vector, under different names.
prepare_function <- function(call, frame, start, value, derivative, sign) {
  force(sign)
  call$given <- get(start, frame)
  call$start <- as.numeric(unlist(call$given))
  call$control <- frame$control
  extra <- eval(quote(list(...)), frame)
  own <- match.fun(get(value, frame))
  slope <- get(derivative, frame)
  labels <- names(call$given)
  at <- function(fun) function(x) sign * do.call(fun, c(list(stats::setNames(x, labels)), extra), quote = TRUE)
  call$value <- at(own)
  call$names <- labels
  if (is.null(labels) || !all(nzchar(labels)) || anyDuplicated(labels)) {
    call$names <- sprintf("%s[%d]", c(names(formals(own)), "par")[1], seq_along(call$start))
  }
  call$data <- data_of(own, extra)
  call$lower <- rep_len(as.numeric(frame$lower), length(call$start))
  call$upper <- rep_len(as.numeric(frame$upper), length(call$start))
  assign(value, envir = frame, function(...) {
    call$inside <- TRUE
    result <- own(...)
    call$inside <- FALSE
    record(call, ..1, if (is.numeric(result)) sign * result)
    result
  })
  if (!is.null(slope)) {
    call$derivative <- at(slope)
    assign(derivative, envir = frame, function(...) {
      call$gradients <- call$gradients + 1
      slope(...)
    })
  }
  if (is.function(frame$hessian)) call$hessian <- at(frame$hessian)
}

# Finds the vectors of numbers among a function's other arguments and the names that it uses.
data_of <- function(fun, extra) {
  used <- setdiff(all.vars(body(fun)), names(formals(fun)))
  found <- c(extra, if (!is.null(environment(fun))) mget(used, environment(fun), ifnotfound = list(NULL), inherits = TRUE))
  for (name in names(Filter(is.data.frame, found))) {
    found <- c(found, stats::setNames(as.list(found[[name]]), paste0(name, "$", names(found[[name]]))))
  }
  Filter(function(v) (is.numeric(v) || is.logical(v)) && length(v) > 1, found)
}

optim_family <- list(
  prepare = function(call, frame) {
    call$method <- match.arg(frame$method, eval(formals(stats::optim)$method))
    call$maximizes <- isTRUE(frame$control$fnscale < 0)
    prepare_function(call, frame, "par", "fn", "gr", if (call$maximizes) -1 else 1)
    if (any(is.finite(c(call$lower, call$upper))) && call$method != "Brent") call$method <- "L-BFGS-B"
    if (call$method %in% c("Nelder-Mead", "SANN", "Brent")) call$derivative <- NULL
    if (anyNA(call$start)) call$start <- (call$lower + call$upper) / 2
  },
  read = function(call, result) {
    call$end <- result$par
    call$success <- result$convergence == 0
    call$stop <- if (call$success) "success" else if (result$convergence == 1) "limit" else "gave-up"
    words <- c("1" = "maxit was reached", "10" = "the simplex is degenerate")[as.character(result$convergence)]
    if (is.na(words)) words <- result$message
    call$message <- paste(c(paste("convergence =", result$convergence), words), collapse = ": ")
    if (call$success && call$method %in% c("Nelder-Mead", "BFGS", "CG")) {
      call$rule <- sprintf("f changed by less than reltol = %.3g of its value", c(call$control$reltol, 1.49e-8)[1])
    } else if (grepl("FACTR", call$message)) {
      call$rule <- "f fell by less than factr times the machine's precision, relative to the larger of f and 1"
    }
  },
  start = function(call, start) list(par = vector_text(start, names(call$given))),
  ways = function(call, idea, sizes) {
    tight <- if (call$method == "L-BFGS-B") list(factr = 10, maxit = many) else list(reltol = 1e-14, maxit = many)
    methods <- if (call$method == "L-BFGS-B" && any(is.finite(c(call$lower, call$upper)))) NULL else c("BFGS", "Nelder-Mead")
    methods <- lapply(setdiff(methods, call$method), function(m) c(list(method = deparse(m)), with_control(call, maxit = many)))
    switch(idea,
      longer = list(with_control(call, maxit = many)),
      tighter = list(do.call(with_control, c(call, tight))),
      scale = list(
        with_control(call, parscale = signif(sizes, 1)),
        do.call(with_control, c(call, tight, list(parscale = signif(sizes, 1), ndeps = rep(1e-6, length(sizes)))))
      ),
      wider = list(with_control(call, ndeps = signif(1e-2 * sizes, 1))),
      differences = list(list(gr = "NULL")),
      maximize = list(with_control(call, fnscale = if (call$maximizes) 1 else -1)),
      method = methods,
      "values-only" = Filter(function(way) way$method == "\"Nelder-Mead\"", methods)
    )
  }
)

nlminb_family <- list(
  prepare = function(call, frame) {
    call$method <- "port"
    prepare_function(call, frame, "start", "objective", "gradient", 1)
  },
  read = function(call, result) {
    call$end <- result$par
    call$success <- result$convergence == 0
    call$message <- result$message
    call$stop <- if (call$success) "success" else stop_of(result$message, "gave-up")
  },
  start = function(call, start) list(start = vector_text(start, names(call$given))),
  ways = function(call, idea, sizes) {
    switch(idea,
      longer = list(with_control(call, iter.max = many, eval.max = many)),
      tighter = list(with_control(call, rel.tol = 1e-14, x.tol = 1e-14, iter.max = many, eval.max = many)),
      scale = list(list(scale = vector_text(signif(1 / sizes, 1)))),
      differences = list(list(gradient = "NULL", hessian = "NULL"))
    )
  }
)

# nls works its data and its start out first, and then builds a model from them.
install_nls_model <- function(name) {
  original <- get(name, asNamespace("stats"))
  replace_in_stats(name, function(form, data, start, wts, ...) {
    call <- watcher$running
    if (watcher$depth != 1 || call$name != "nls") {
      return(original(form, data, start, wts, ...))
    }
    pose_nls(call, form, data, start, if (missing(wts) || !length(wts)) 1 else wts, name == "nlsModel.plinear")
    model <- original(form, data, start, wts, ...)
    set <- model$setPars
    record(call, call$start, model$deviance())
    model$setPars <- function(pars) {
      result <- set(pars)
      if (identical(watcher$running, call)) record(call, pars[seq_along(call$start)], model$deviance())
      result
    }
    model
  })
}

pose_nls <- function(call, form, data, start, weights, projected) {
  data <- as.list(data)
  call$given <- as.list(start)
  call$start <- as.numeric(unlist(start))
  call$names <- names(unlist(start))
  call$squares <- TRUE
  call$data <- Filter(is.numeric, data)
  observed <- as.numeric(eval(form[[2]], data, environment(form)))
  call$value <- function(x) {
    model <- eval(form[[3]], c(utils::relist(x, call$given), data), environment(form))
    if (projected) {
      return(-qr.resid(qr(sqrt(weights) * model), sqrt(weights) * observed))
    }
    sqrt(weights) * (as.vector(model) - observed)
  }
  if (call$method == "port") {
    call$lower <- rep_len(as.numeric(unlist(call$frame$lower)), length(call$start))
    call$upper <- rep_len(as.numeric(unlist(call$frame$upper)), length(call$start))
  }
  inputs <- Filter(function(v) length(v) == length(observed), call$data[intersect(all.vars(form[[3]]), names(call$data))])
  if (length(observed) > 1 && all(weights > 0)) {
    call$observed <- observed
    call$sigma <- if (any(weights != 1)) rep_len(1 / sqrt(weights), length(observed))
    call$inputs <- if (length(inputs) == 1) inputs[[1]]
    call$labels <- c(c(names(inputs), "x")[1], deparse(form[[2]])[1])
  }
}

nls_family <- list(
  prepare = function(call, frame) {
    call$method <- match.arg(frame$algorithm, c("default", "plinear", "port"))
    call$control <- if ("control" %in% names(call$written)) frame$control
    if (call$method == "default") call$method <- "Gauss-Newton"
  },
  read = function(call, result) {
    call$end <- result$m$getPars()
    call$success <- isTRUE(result$convInfo$isConv)
    call$message <- result$convInfo$stopMessage
    call$stop <- if (call$success) "success" else stop_of(call$message, "gave-up")
  },
  start = function(call, start) {
    list(start = paste(deparse(utils::relist(start, call$given), width.cutoff = 500), collapse = " "))
  },
  ways = function(call, idea, sizes) {
    switch(idea,
      longer = list(with_control(call, maxiter = 1000, minFactor = 1e-10)),
      looser = list(with_control(call, scaleOffset = 1)),
      tighter = list(with_control(call, tol = 1e-8)),
      method = if (call$method == "Gauss-Newton") list(list(algorithm = "\"port\""), with_control(call, scaleOffset = 1))
    )
  }
)

families <- list(optim = optim_family, nlminb = nlminb_family, nls = nls_family)
# nolint end

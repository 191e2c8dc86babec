# Rewrites a script so that its lines tell the tape what they do. The body of a loop or a function stands twice,
# and runs as it was while the tape is off.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
# The arguments of these are noted. Any other function of a package's may read their text.
by_value <- c(
  "abs", "all", "any", "append", "apply", "array", "as.double", "as.matrix", "as.numeric", "as.vector", "backsolve", "c", "cat",
  "cbind", "chol", "chol2inv", "colMeans", "colSums", "cos", "crossprod", "det", "diag", "drop", "exp", "forwardsolve", "ginv",
  "ifelse", "list", "log", "log10", "log1p", "matrix", "max", "mean", "message", "min", "norm", "outer", "paste", "paste0",
  "plogis", "pmax", "pmin", "print", "prod", "qr.solve", "rbind", "return", "round", "rowMeans", "rowSums", "sign",
  "sin", "solve",
  "sprintf", "sqrt", "sum", "t", "tanh", "tcrossprod", "unlist"
)

# A script that names a solver is left as it is, unless its loops were asked for.
should_tape <- function(start, all) {
  named <- unlist(lapply(all, function(source) all.names(source$parsed)))
  tape$solvers <- if (!start$loops) sub(".*::", "", grep("::", unlist(start$solvers), value = TRUE))
  tape$endless <- start$endless
  tape$own <- unique(unlist(lapply(all, function(source) own_names(source$parsed))))
  repeats <- any(c("for", "while", "repeat", "function", "source") %in% named)
  tape$wanted <- repeats && !any(setdiff(tape$solvers, tape$own) %in% named) && is.null(all[[1]]$failure)
}

give_up_taping <- function() {
  if (length(tape$solvers) && tape$wanted) {
    tape$wanted <- FALSE
    stop_tape()
  }
}

# Lists the names that code assigns to, and with formals those of its functions' parameters.
own_names <- function(code, formals = TRUE) {
  if (!is.call(code) && !is.expression(code) || called_name(code) == "function" && !formals) {
    return(NULL)
  }
  name <- called_name(code)
  own <- if (name %in% c("<-", "=", "<<-", "for")) all.vars(code[[2]])[1] else if (name == "function") names(code[[2]])
  unique(c(own[!is.na(own)], unlist(lapply(Filter(is.call, as.list(code)), own_names, formals))))
}

taped_statement <- function(source, i, statement) {
  if (!tape$wanted) {
    return(statement)
  }
  if (is.null(source$tree)) {
    tree_of(source, whole = TRUE)
    tape$sources <- c(tape$sources, source)
    tape$globals <- union(tape$globals, own_names(source$parsed, FALSE))
  }
  path <- if (called_name(statement) == "source" && length(statement) == 2) statement[[2]]
  if (is.character(path) && file.exists(path)) {
    other <- add_source(normalizePath(path), readLines(path, warn = FALSE))
    tape$own <- union(tape$own, own_names(other$parsed))
    return(as.call(list(run_source, other, FALSE, TRUE)))
  }
  node <- if (i <= length(source$tops)) node_of(source$tops[i])
  if (is.null(node) || !is.null(node$path)) statement else call("{", as.call(list(refuel)), as_statement(node, list()))
}

function_around <- function(node) {
  while (node$parent > 0) {
    node <- node_of(node$parent)
    if (node$kind == "function") {
      return(node)
    }
  }
}

# Puts the parts of a term back into its code, each as a function makes it.
rebuilt <- function(node, make, code = node$code) {
  for (part in node$parts) {
    if (!is.null(part$path) && !is.null(part$code)) code[[part$path]] <- make(part)
  }
  code
}

edit_of <- function(node, edits) {
  text <- edits[[as.character(node$id)]]
  if (!is.null(text)) str2lang(paste0("{", text, "\n}"))
}

as_plain <- function(node, edits) {
  if (!length(edits)) {
    return(node$code)
  }
  edited <- edit_of(node, edits)
  if (is.null(edited)) rebuilt(node, function(part) as_plain(part, edits)) else edited
}

as_statement <- function(node, edits) {
  home <- function_around(node)
  begin <- as.call(list(begin_statement, node$id, if (is.null(home)) 0 else quote(.frame), quote(environment())))
  if (node$kind == "loop") {
    return(as_loop(node, edits, begin))
  }
  code <- if (node$kind == "if" || node$name == "{") {
    rebuilt(node, function(part) if (part$role == "test") as_noted(part, edits) else as_statement(part, edits))
  } else {
    as_noted(node, edits, visible = node$kind == "call" && !node$name %in% setdiff(by_value, c("cat", "print", "message")))
  }
  call("{", begin, code)
}

# visible says that the term's own result is left alone, since noting it would show it.
as_noted <- function(node, edits, noting = TRUE, visible = FALSE) {
  code <- edit_of(node, edits)
  if (node$kind == "function") {
    return(if (called_name(node$code) == "function") as_function(node, edits) else node$code)
  }
  if (is.null(code)) {
    opaque <- node$kind == "call" && nzchar(node$name) && !node$name %in% c(by_value, tape$own)
    code <- rebuilt(node, function(part) if (part$role == "target") part$code else as_noted(part, edits, noting && !opaque))
  }
  if (node$kind == "assign" && noting) {
    return(with_stores(node, code))
  }
  silent <- node$kind %in% c("return", "leave", "loop", "nothing") || !is.call(code) && !has_default(node)
  if (silent || visible || !noting) code else as.call(list(note_value, node$id, code))
}

# A variable is not noted, since the tape has what was stored in it. A parameter's default is not there.
has_default <- function(node) {
  around <- if (node$kind == "variable" && node$role != "receiver") function_around(node)
  formals <- if (!is.null(around)) as.list(around$code[[2]])
  node$name %in% names(formals)[nzchar(as.character(formals))]
}

# An element is noted, and then the array that it is in.
with_stores <- function(node, code) {
  target <- Find(function(part) part$role == "target", node$parts)
  plain <- c("[", "[[", "$", "+", "-", ":", "(")
  if (is.null(target) || is.character(target$code) || length(setdiff(all.names(target$code), c(all.vars(target$code), plain)))) {
    return(code)
  }
  whole <- Find(function(part) part$role == "receiver" && part$kind == "variable", target$parts)
  as.call(c(note_stores, code, target$id, target$code, whole$id, whole$code))
}

as_function <- function(node, edits) {
  code <- node$code
  node$assigned <- own_names(code[[3]], FALSE)
  node$dual <- function_body(node, edits)
  code[[3]] <- bquote(if (.(tape)$edited) eval(.(body_in_force)(.(node$id))) else .(node$dual))
  code[4] <- list(NULL)
  code
}

function_body <- function(node, edits) {
  code <- node$code
  used <- if (!any(c("substitute", "match.call") %in% all.names(code[[3]]))) all.names(code[[3]])
  formals <- Filter(function(part) part$kind == "parameter" && part$name %in% used, node$parts)
  # Its arguments are evaluated first, as they are in Python, so that the tape has the caller's terms before its own.
  forced <- lapply(formals, function(part) bquote(if (!missing(.(as.name(part$name)))) .(as.name(part$name))))
  taken <- lapply(formals, function(part) {
    bquote(if (!missing(.(as.name(part$name)))) .(note_value)(.(part$id), .(as.name(part$name))))
  })
  body <- rebuilt(node, function(part) as_statement(part, edits))[[3]]
  noted <- as.call(c(as.name("{"), forced, bquote(.frame <- .(enter_function)(.(node$id))), taken, list(body)))
  dual <- bquote(if (.(tape)$live) .(noted) else .(rebuilt(node, function(part) as_plain(part, edits))[[3]]))
  outer <- if (node$parent > 0) node_of(node$parent)
  if (identical(outer$kind, "assign") && sum(all.names(code[[3]]) %in% c(outer$parts[[1]]$name, "Recall")) %in% 1:2) {
    node$carried <- setdiff(names(code[[2]]), "...")
    node$counted <- FALSE
    dual <- call("{", as.call(c(as.name("{"), forced)), as.call(list(recur, node$id, quote(environment()), dual)))
  }
  dual
}

# The count of its passes is a variable of the script's, since a call for each would cost more than many a pass does.
as_loop <- function(node, edits, begin) {
  last <- length(node$code)
  stems <- c(n = ".passes", due = ".due", done = ".done", visit = ".visit")
  hidden <- lapply(stems, function(name) as.name(paste0(name, node$id)))
  describe_loop(node)
  code <- rebuilt(node, function(part) {
    switch(part$role,
      target = part$code,
      body = as_statement(part, edits),
      call("{", begin, as_noted(part, edits))
    )
  })
  plain <- rebuilt(node, function(part) as_plain(part, edits))
  counter <- if (node$name == "for") call("{", begin, as.call(list(note_value, node$parts[[1]]$id, node$code[[2]])))
  if (node$name == "while") code[[2]] <- bquote(if (.(tape)$on) .(code[[2]]) else .(plain[[2]]))
  code[[last]] <- bquote({
    if ((.(hidden$n) <- .(hidden$n) + 1) > .(hidden$due) && .(attend)(.(hidden$visit))) {
      .(counter)
      .(code[[last]])
    } else {
      .(plain[[last]])
    }
    .(hidden$done) <- .(hidden$n)
  })
  bquote(if (.(tape)$live) .(watch_loop)(.(node$id), environment(), .(code)) else .(plain))
}

# Finds the places that a loop may carry: its variables, and the rows of a history that it fills, such as X[k, ].
describe_loop <- function(node) {
  calls <- function(code) if (is.call(code)) c(list(code), do.call(c, lapply(Filter(is.call, as.list(code)), calls)))
  within <- calls(node$code)
  targets <- lapply(Filter(function(code) called_name(code) %in% c("<-", "=", "<<-"), within), `[[`, 2)
  is_row <- function(code) called_name(code) %in% c("[", "[[") && is.name(code[[2]]) && length(all.vars(code)) == 2
  filled <- Filter(is_row, targets)
  names(filled) <- vapply(filled, function(code) as.character(code[[2]]), "")
  read <- Filter(function(code) is_row(code) && as.character(code[[2]]) %in% names(filled), within)
  node$rows <- stats::setNames(filled[vapply(read, function(code) as.character(code[[2]]), "")], vapply(read, spelled, ""))
  node$carried <- union(own_names(node$code, FALSE), names(node$rows))
  node$counted <- node$name == "for"
}
# nolint end

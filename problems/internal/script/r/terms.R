# Lists the statements and expressions of a source, and rewrites its functions so that they tell the tracer of every value.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
most_literals <- 20 # a longer list of plain numbers is data, and is one term

# These look at the text of their arguments, which must stay as it is.
quoting <- c(
  "quote", "bquote", "expression", "substitute", "missing", "alist", "library", "require", "on.exit", "deparse",
  "::", ":::", "data.frame", "table", "D", "deriv", "rm", "UseMethod", "stopifnot", "match.arg", "aes"
)
operators <- c("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "!", "&", "|", "&&", "||", ":")
kinds <- c(
  "function" = "function", "~" = "function", "<-" = "assign", "=" = "assign", "<<-" = "assign", "return" = "return",
  "for" = "loop", "while" = "loop", "repeat" = "loop", "break" = "leave", "next" = "leave", "if" = "if",
  "[" = "index", "[[" = "index", "$" = "attribute", "@" = "attribute", "{" = "", "c" = "list", "cbind" = "list", "rbind" = "list"
)
roles <- list(
  "for" = c("target", "over", "body"), "while" = c("test", "body"), "repeat" = "body", "if" = c("test", "body", "else"),
  "<-" = "target", "=" = "target", "<<-" = "target", "[" = "receiver", "[[" = "receiver", "$" = "receiver", "@" = "receiver"
)

# Returns the tree of a source, as JSON. Unless it is to be whole,
# only the statements that hold a function or a formula are in it.
tree_of <- function(source, whole = FALSE) {
  if (!is.null(source$tree) || is.null(source$parsed)) {
    return(source$tree)
  }
  tokens <- tokens_of(source)
  walk <- list2env(list(tokens = as.list(tokens), below = split(seq_len(nrow(tokens)), tokens$parent), terms = character()))
  lines <- source$lines
  Encoding(lines) <- "unknown" # as Rscript reads it
  statements <- str2expression(lines)
  rows <- which(tokens$parent == 0 & !tokens$terminal)
  for (i in seq_along(statements)[length(rows) == length(statements)]) {
    source$tops[i] <- tracer$terms + 1
    if (whole || any(c("function", "~") %in% all.names(statements[[i]]))) add_term(walk, statements[[i]], rows[i], 0, "")
  }
  source$functions <- walk$functions
  source$number <- length(tracer$sources) + 1
  tracer$sources[[source$number]] <- source
  source$tree <- list(file = source$name, lines = I(source$lines), terms = as_json(walk$terms))
}

# Returns the rows of the expressions that stand directly within one.
parts_of <- function(walk, row) {
  rows <- walk$below[[as.character(walk$tokens$id[row])]]
  unlist(lapply(rows, function(part) {
    token <- walk$tokens$token[part]
    named <- token == "SYMBOL" && walk$tokens$token[row] == "forcond"
    if (token %in% c("forcond", "exprlist")) parts_of(walk, part) else if (named || !walk$tokens$terminal[part]) part
  }))
}

new_term <- function(walk, row, parent, kind, role, name, keyword = "") {
  id <- tracer$terms <- tracer$terms + 1
  nodes[[as.character(id)]] <- list2env(list(id = id, parent = parent, kind = kind, role = role, name = name, parts = list()))
  if (parent > 0) node_of(parent, add = node_of(id))
  at <- walk$tokens
  walk$terms[length(walk$terms) + 1] <- sprintf(
    paste0(
      '{"id":%d,"parent":%d,"kind":"%s","role":"%s","name":%s,"keyword":%s,"stored":%s,',
      '"from":{"line":%d,"column":%d},"to":{"line":%d,"column":%d}}'
    ),
    id, parent, kind, role, json_string(name), json_string(keyword), if (role == "target") "true" else "false",
    at$line1[row], at$col1[row] - 1L, at$line2[row], at$col2[row]
  )
  id
}

# The terms by their ids. Each has its code, and the path to that within its parent's.
nodes <- new.env()

node_of <- function(id, add = NULL) {
  node <- nodes[[as.character(id)]]
  if (!is.null(add)) node$parts <- c(node$parts, add)
  node
}

kind_of <- function(code, name) {
  if (!is.call(code)) {
    return(if (is.name(code)) "variable" else if (is.null(code)) "nothing" else if (is.character(code)) "" else "number")
  }
  if (name %in% names(kinds)) kinds[[name]] else if (name %in% operators || startsWith(name, "%")) "operator" else "call"
}

# Lists a term with all that is in it, and returns its code rewritten.
add_term <- function(walk, code, row, parent, role, keyword = "", path = NULL) {
  name <- if (is.call(code)) called_name(code) else if (is.character(code)) "" else deparse(code)[1]
  if (is.call(code) && (name == "(" || name == "{" && role %in% c("body", "else"))) { # they are no terms of their own
    return(add_parts(walk, code, row, parent, name, rep(role, length(code)), path))
  }
  kind <- kind_of(code, name)
  spelling <- c("^" = "**", "%*%" = "@", "%/%" = "//", "%%" = "%")[name] # Python's
  shown <- if (kind == "attribute") as.character(code[[3]])[1] else if (kind == "function") "" else name
  id <- new_term(walk, row, parent, kind, role, if (is.na(spelling)) shown else spelling, keyword)
  list2env(list(code = code, path = path), node_of(id))
  if (kind == "function") {
    return(add_function(walk, code, row, id))
  }
  rewritten <- if (is.call(code)) add_parts(walk, code, row, id, name, roles[[name]]) else code
  if (role == "target") structure(list(code), id = id) else noted(id, kind, role, rewritten)
}

noted <- function(id, kind, role, code) {
  if (kind %in% c("assign", "return", "loop", "leave")) {
    return(call("{", as.call(list(note, id, NULL)), code))
  }
  if (kind == "variable" && grepl("^[.][.]([.]|[0-9]+)$", as.character(code))) {
    return(code)
  }
  as.call(list(if (role == "receiver" && kind == "variable") note_once else note, id, code))
}

# Returns where in a call each of the expressions at these rows is, or NULL if the text has another order, as with a pipe.
slots_of <- function(walk, code, row, name, rows) {
  signs <- walk$tokens$token[walk$below[[as.character(walk$tokens$id[row])]]]
  slots <- which(!vapply(seq_along(code), function(i) is.name(code[[i]]) && !nzchar(as.character(code[[i]])), NA))
  slots <- if (name %in% c("$", "@")) 2 else if (identical(signs[1:2], c("expr", "'('"))) slots else slots[-1]
  if ("RIGHT_ASSIGN" %in% signs) slots <- rev(slots)
  data <- length(slots) > most_literals && !length(all.vars(code))
  if (length(slots) == length(rows) && !data && !name %in% quoting && !"PIPE" %in% signs) slots
}

add_parts <- function(walk, code, row, parent, name, roles, path = NULL) {
  rows <- parts_of(walk, row)
  slots <- slots_of(walk, code, row, name, rows)
  target <- NULL
  for (i in seq_along(slots)) {
    slot <- slots[i]
    if (slot == 1 && nzchar(name)) {
      code[[1]] <- traced_head(code[[1]])
      next
    }
    role <- c(roles[slot - 1], NA)[1]
    keyword <- c(names(code)[slot], "")[1]
    part <- add_term(walk, code[[slot]], rows[i], parent, if (is.na(role)) "" else role, keyword, c(path, slot))
    if (identical(role, "target")) {
      target <- part
    } else if (!name %in% c("cbind", "rbind") || !is.name(code[[slot]])) { # which name their columns after them
      code[slot] <- list(part)
    }
  }
  with_target(code, name, target)
}

# Has a variable noted once it has been given its value.
with_target <- function(code, name, target) {
  if (is.null(target) || !is.name(target[[1]])) {
    return(code)
  }
  stored <- as.call(list(note, attr(target, "id"), target[[1]]))
  if (name != "for") {
    return(call("{", code, stored))
  }
  code[[4]] <- call("{", stored, code[[4]])
  code
}

# One of the user's own functions is looked up when it is called, and its traced copy is called in its place.
traced_head <- function(head) {
  known <- if (is.name(head)) get0(as.character(head), globalenv(), mode = "function")
  if (!is.name(head) || !is.null(known) && !is_users(known)) head else as.call(list(traced_named, as.character(head)))
}

add_function <- function(walk, code, row, id) {
  rows <- parts_of(walk, row)
  formula <- called_name(code) == "~"
  if (formula && (length(code) != 3 || length(rows) != 2)) {
    return(code)
  }
  below <- walk$below[[as.character(walk$tokens$id[row])]]
  taking <- lapply(below[walk$tokens$token[below] == "SYMBOL_FORMALS" & walk$tokens$text[below] != "..."], function(at) {
    name <- walk$tokens$text[at]
    term <- new_term(walk, at, id, "parameter", "", name)
    if (name %in% names(code[[2]])) bquote(if (!missing(.(as.name(name)))) .(note)(.(term), .(as.name(name))))
  })
  body <- add_term(walk, code[[3]], rows[length(rows)], id, "body", path = 3)
  body <- as.call(c(as.name("{"), as.call(list(note_entry, id)), taking, list(body)))
  walk$functions <- c(list(list(id = id, head = code[[2]], original = code[[3]], body = body)), walk$functions)
  if (formula) {
    return(code)
  }
  code[[3]] <- body
  as.call(list(note_made, id, code))
}
# nolint end

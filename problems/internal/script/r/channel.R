# The connection to optstep. Base R has no JSON, and nothing may need installing.

# These files are read as one, which the linter cannot know.
# nolint start: object_usage_linter.
protocol_version <- 3

write_bytes <- writeBin # which an experiment on a loop is not allowed

json_string <- function(text) {
  text <- ifelse(Encoding(text) == "latin1", enc2utf8(text), text)
  text <- gsub("([\"\\\\])", "\\\\\\1", text, useBytes = TRUE)
  text <- gsub("\n", "\\\\n", gsub("\t", "\\\\t", text, useBytes = TRUE), useBytes = TRUE)
  paste0("\"", gsub("[\001-\037]", " ", text, useBytes = TRUE), "\"")
}

# Writes a named list as an object. Other lists, and vectors marked by I(), are arrays.
json <- function(value) {
  if (is.null(value)) {
    return("null")
  }
  if (inherits(value, "json")) {
    return(unclass(value))
  }
  if (is.list(value)) {
    items <- vapply(value, json, "")
    if (is.null(names(value))) {
      return(paste0("[", paste(items, collapse = ","), "]"))
    }
    return(paste0("{", paste0("\"", names(value), "\":", items, collapse = ","), "}"))
  }
  items <- switch(typeof(value),
    character = json_string(value),
    logical = ifelse(value %in% TRUE, "true", "false"),
    sub("^NA$", "NaN", sprintf("%.17g", as.numeric(value)))
  )
  if (inherits(value, "AsIs")) paste0("[", paste(items[seq_along(value)], collapse = ","), "]") else items
}

# Makes an array of items that have been written already.
as_json <- function(items) structure(paste0("[", paste(items, collapse = ","), "]"), class = "json")

# Reads optstep's own JSON, whose strings and numbers R's parser takes as they stand.
from_json <- function(text) {
  spellings <- c("{" = "list(", "[" = "list(", "}" = ")", "]" = ")", ":" = "=", true = "TRUE", false = "FALSE", null = "NULL")
  found <- gregexpr("\"(?:[^\"\\\\]++|\\\\.)*+\"|[][{}:]|true|false|null", text, perl = TRUE, useBytes = TRUE)
  tokens <- regmatches(text, found)[[1]]
  regmatches(text, found) <- list(ifelse(tokens %in% names(spellings), spellings[tokens], tokens))
  Encoding(text) <- "unknown"
  eval(str2lang(text), baseenv())
}

numbers <- function(values) {
  if (is.null(values)) NULL else I(as.numeric(values))
}

connect <- function(start) {
  month <- 30 * 24 * 3600 # the longest wait that POSIX promises, in seconds
  channel <- socketConnection("127.0.0.1", start$port, blocking = TRUE, open = "r+b", timeout = month)
  write_bytes(charToRaw(start$token), channel)
  channel
}

# One write, since a second would wait for the first to be acknowledged.
send <- function(channel, message, values = numeric()) {
  text <- if (is.null(message)) raw() else charToRaw(json(message))
  head <- write_bytes(c(length(text), length(values)), raw(), endian = "little")
  write_bytes(c(head, text, write_bytes(as.double(values), raw(), endian = "little")), channel)
}

# Returns NULL when optstep has gone.
receive <- function(channel) {
  head <- tryCatch(readBin(channel, "integer", 2, endian = "little"), error = function(e) NULL)
  if (length(head) == 2) {
    list(text = rawToChar(readBin(channel, "raw", head[1])), values = readBin(channel, "double", head[2], endian = "little"))
  }
}
# nolint end

# The line protocol. Base R has no JSON, and nothing may need installing.

json_string <- function(text) {
  text <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(text))
  paste0("\"", gsub("[[:cntrl:]]+", " ", text), "\"")
}

# Writes a named list as an object. Other lists, and vectors marked by I(), are arrays.
json <- function(value) {
  if (is.null(value)) {
    return("null")
  }
  if (inherits(value, "packed")) {
    return(paste0("\"", value, "\""))
  }
  if (is.list(value)) {
    items <- vapply(value, json, "")
    if (is.null(names(value))) {
      return(paste0("[", paste(items, collapse = ","), "]"))
    }
    return(paste0("{", paste0(json_string(names(value)), ":", items, collapse = ","), "}"))
  }
  items <- switch(typeof(value),
    character = json_string(value),
    logical = ifelse(value, "true", "false"),
    sub("^NA$", "NaN", sprintf("%.17g", as.numeric(value)))
  )
  if (inherits(value, "AsIs")) paste0("[", paste(items[seq_along(value)], collapse = ","), "]") else items
}

numbers <- function(values) {
  if (is.null(values)) NULL else I(as.numeric(values))
}

# Writes the bytes of numbers in hexadecimal, which is many times faster than their digits.
packed <- function(values) {
  bytes <- as.integer(writeBin(as.numeric(values), raw(), endian = "little"))
  digits <- charToRaw("0123456789abcdef")
  structure(rawToChar(digits[rbind(bytes %/% 16L, bytes %% 16L) + 1L]), class = "packed")
}

rows_of <- function(matrix) {
  lapply(seq_len(nrow(matrix)), function(i) numbers(matrix[i, ]))
}

# Reads a field of a request: a word, a number, or a flat list of numbers.
field <- function(request, name) {
  pattern <- paste0("\"", name, "\": ?(\\[[^]]*\\]|\"[^\"]*\"|[^,}]*)")
  text <- regmatches(request, regexec(pattern, request))[[1]][2]
  if (is.na(text) || text == "null") {
    return(NULL)
  }
  if (startsWith(text, "\"")) {
    return(gsub("\"", "", text))
  }
  as.numeric(strsplit(gsub("[][]", "", text), ",")[[1]])
}

# What the script prints is diverted to standard error, so the diversion is lifted for a moment.
send <- function(message) {
  diversion <- stdout()
  line <- json(message)
  while (sink.number() > 0) sink()
  writeLines(line, useBytes = TRUE)
  flush(stdout())
  sink(diversion)
}

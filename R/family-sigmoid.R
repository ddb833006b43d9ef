# The paper's sigmoid least squares.

sigmoid_family <- function() {
  # A step function can beat a shrunken sigmoid fit without any separation, so under a penalty the
  # logistic loss is the judge.
  separation <- c(class_separation, loss = "logit", runaway = 0.5)
  separation$note <- paste0(
    separation$note, ", or so nearly that a step fits better than any sigmoid"
  )
  new_family(
    name = "sigmoid", title = "Sigmoid least squares", kind = family_kind("sigmoid", "classes"),
    object = function() quasi("logit", "constant"), response = binary_response(),
    link = logit_link, loss = new_loss("sigmoid", to_deviance = 1),
    lambda = rep(paper_lambda, 2L), separation = separation,
    slope = function(z, y, shape) 2 * (plogis(z) - y) * dlogis(z),
    working_weight = function(z, y, shape) 2 * dlogis(z)^2,
    residual = logit_residual, deviance = function(z, y) logit_residual(z, y)^2
  )
}

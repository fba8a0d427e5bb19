# Redocly is the second validator of the spec, beside kin-openapi in the tests.
extends: [recommended-strict]
rules:
  no-invalid-media-type-examples: {severity: error, allowAdditionalProperties: true}
  info-license: "off" # the project has none yet
  info-license-strict: "off"
  operation-4xx-response: "off" # the probes and pages have none

# The configuration that compose.yaml starts with. docs/configuration.md describes every key.
adminToken: ${ADMIN_TOKEN}
timezone: UTC

sources:
  sis: { kind: sis, token: '${SIS_TOKEN}' }
  moodle: { kind: lms, token: '${MOODLE_TOKEN}' }

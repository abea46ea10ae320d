# Alerts for aclguard. They take one job to be one set of replicas, and its name to begin with "aclguard".
groups:
  - name: aclguard
    rules:
      - alert: AclguardDown
        expr: up{job=~"aclguard.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: AclguardPolicyBroken
        expr: aclguard_policy_broken == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The policy folder of {{ $labels.instance }} does not load, and a restart would fail. /readyz names the file and line."

      - alert: AclguardReplicasDisagree
        expr: count by (job) (count by (job, revision) (aclguard_policy_info)) > 1
        for: 5m # a ConfigMap can take two minutes to reach every node
        labels: {severity: warning}
        annotations:
          summary: "The replicas of {{ $labels.job }} enforce different policies."

      - alert: AclguardAuditLogFailing
        expr: increase(aclguard_audit_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write its audit log, and so refuses changes."

      - alert: AclguardAuditLogStalled
        expr: aclguard_audit_stalled == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The audit log of {{ $labels.instance }} is not being read, or its disk hangs, so changes are refused."

      - alert: AclguardRequestsFailing
        expr: >-
          sum by (job, upstream) (rate(aclguard_requests_total{code="5xx"}[5m]))
          / sum by (job, upstream) (rate(aclguard_requests_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "More than 5% of the requests for upstream {{ $labels.upstream }} fail."

      - alert: AclguardRealmUnavailable
        expr: sum by (job) (rate(aclguard_logins_total{result="unavailable"}[5m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Users of {{ $labels.job }} cannot sign in, as a realm is down."

      - alert: AclguardManyFailedLogins
        expr: sum by (job) (rate(aclguard_logins_total{result=~"rejected|throttled"}[5m])) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} sees more than one failed login a second."

      - alert: AclguardManyDenials
        expr: sum by (job, upstream) (rate(aclguard_decisions_total{result=~"denied|refused"}[5m])) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "More than one call a second is denied on upstream {{ $labels.upstream }}."

      - alert: AclguardShadowMode
        expr: aclguard_shadow_mode == 1
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has been letting denied calls through for a day."

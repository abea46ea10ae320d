# promtool test rules alerts_test.yml
rule_files: [alerts.yml]
tests:
  - name: a healthy pair with a short disagreement and a few failures stays quiet
    interval: 1m
    input_series:
      - {series: 'up{job="aclguard",instance="a"}', values: "1x30"}
      - {series: 'up{job="other",instance="x"}', values: "0x30"}
      - {series: 'aclguard_policy_broken{job="aclguard",instance="a"}', values: "0x18 1 1 0x9"}
      - {series: 'aclguard_policy_info{job="aclguard",instance="a",revision="r2"}', values: "1x30"}
      - {series: 'aclguard_policy_info{job="aclguard",instance="b",revision="r2"}', values: "1x17 stale _ _ 1x9"}
      - {series: 'aclguard_policy_info{job="aclguard",instance="b",revision="r1"}', values: "_x18 1 1 1 stale"}
      - {series: 'aclguard_audit_failures_total{job="aclguard",instance="a"}', values: "3x30"}
      - {series: 'aclguard_audit_stalled{job="aclguard",instance="a"}', values: "0x18 1 0x10"}
      - {series: 'aclguard_requests_total{job="aclguard",upstream="u",code="2xx"}', values: "0+600x30"}
      - {series: 'aclguard_requests_total{job="aclguard",upstream="u",code="5xx"}', values: "0+6x30"}
      - {series: 'aclguard_logins_total{job="aclguard",result="ok"}', values: "0+600x30"}
      - {series: 'aclguard_logins_total{job="aclguard",result="rejected"}', values: "0+6x30"}
      - {series: 'aclguard_logins_total{job="aclguard",result="unavailable"}', values: "2x30"}
      - {series: 'aclguard_decisions_total{job="aclguard",upstream="u",result="allowed"}', values: "0+600x30"}
      - {series: 'aclguard_decisions_total{job="aclguard",upstream="u",result="denied"}', values: "0+6x30"}
      - {series: 'aclguard_shadow_mode{job="aclguard",instance="a"}', values: "1x30"}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: []}

  - name: each fault fires its alert
    interval: 1m
    input_series:
      - {series: 'up{job="aclguard",instance="a"}', values: "0x1500"}
      - {series: 'aclguard_policy_broken{job="aclguard",instance="a"}', values: "1x1500"}
      - {series: 'aclguard_policy_info{job="aclguard",instance="a",revision="r1"}', values: "1x1500"}
      - {series: 'aclguard_policy_info{job="aclguard",instance="b",revision="r2"}', values: "1x1500"}
      - {series: 'aclguard_audit_failures_total{job="aclguard",instance="a"}', values: "0+1x1500"}
      - {series: 'aclguard_audit_stalled{job="aclguard",instance="a"}', values: "1x1500"}
      - {series: 'aclguard_requests_total{job="aclguard",upstream="u",code="2xx"}', values: "0+600x1500"}
      - {series: 'aclguard_requests_total{job="aclguard",upstream="u",code="5xx"}', values: "0+60x1500"}
      - {series: 'aclguard_logins_total{job="aclguard",result="throttled"}', values: "0+120x1500"}
      - {series: 'aclguard_logins_total{job="aclguard",result="unavailable"}', values: "0+1x1500"}
      - {series: 'aclguard_decisions_total{job="aclguard",upstream="u",result="denied"}', values: "0+120x1500"}
      - {series: 'aclguard_shadow_mode{job="aclguard",instance="a"}', values: "1x1500"}
    promql_expr_test:
      - expr: sum by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25h
        exp_samples:
          - {labels: '{alertname="AclguardDown"}', value: 1}
          - {labels: '{alertname="AclguardPolicyBroken"}', value: 1}
          - {labels: '{alertname="AclguardReplicasDisagree"}', value: 1}
          - {labels: '{alertname="AclguardAuditLogFailing"}', value: 1}
          - {labels: '{alertname="AclguardAuditLogStalled"}', value: 1}
          - {labels: '{alertname="AclguardRequestsFailing"}', value: 1}
          - {labels: '{alertname="AclguardRealmUnavailable"}', value: 1}
          - {labels: '{alertname="AclguardManyFailedLogins"}', value: 1}
          - {labels: '{alertname="AclguardManyDenials"}', value: 1}
          - {labels: '{alertname="AclguardShadowMode"}', value: 1}

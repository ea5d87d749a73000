param location string
param suffix string
param insightsId string
param email string

resource owners 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: 'smart-owners-${suffix}'
  location: 'global'
  properties: {
    groupShortName: 'smart'
    enabled: true
    emailReceivers: empty(email) ? [] : [{ name: 'owner', emailAddress: email, useCommonAlertSchema: true }]
  }
}

// A failing stage is tried again at least every five minutes, and logs these words from its fifth failure on.
resource failingStage 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = {
  name: 'smart-failing-stage-${suffix}'
  location: location
  properties: {
    displayName: 'A stage keeps failing'
    severity: 1
    enabled: true
    scopes: [insightsId]
    evaluationFrequency: 'PT15M'
    windowSize: 'PT15M'
    autoMitigate: true
    skipQueryValidation: true
    criteria: {
      allOf: [
        {
          query: 'traces | where severityLevel >= 3 and message contains "keeps failing"'
          timeAggregation: 'Count'
          operator: 'GreaterThan'
          threshold: 0
        }
      ]
    }
    actions: { actionGroups: [owners.id] }
  }
}

targetScope = 'subscription'

@minLength(1)
@maxLength(64)
@description('The azd environment, which names the resource group.')
param environmentName string

@description('A region that offers the Flex Consumption plan.')
param location string

@description('URLs under which webhooks may lie, with commas between. Empty allows none.')
param webhookAllowList string = ''

@secure()
@description('The key that signs webhook events.')
param webhookSecret string = ''

@secure()
@description('The key before that one, which signs events too until receivers have changed over.')
param oldWebhookSecret string = ''

@description('Whether storage has a hierarchical namespace, as Unity Catalog needs. It cannot be changed later.')
param hierarchicalNamespace bool = false

@description('Who deploys, and so may drop blobs, read results and send close requests.')
param deployerId string = deployer().objectId

@minValue(0)
@description('Instances kept ready for the workflow. One spares each stage a cold start, and is billed around the clock.')
param alwaysReady int = 0

@description('Who is told of a stage that keeps failing. Empty shows the alert only in the portal.')
param alertEmail string = ''

var suffix = uniqueString(subscription().id, environmentName, location)

resource group 'Microsoft.Resources/resourceGroups@2025-04-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: { 'azd-env-name': environmentName }
}

module storage 'storage.bicep' = {
  scope: group
  params: { location: location, suffix: suffix, hierarchicalNamespace: hierarchicalNamespace }
}

module app 'app.bicep' = {
  scope: group
  params: {
    location: location
    suffix: suffix
    storageName: storage.outputs.name
    webhookAllowList: webhookAllowList
    webhookSecret: webhookSecret
    oldWebhookSecret: oldWebhookSecret
    alwaysReady: alwaysReady
  }
}

module access 'access.bicep' = {
  scope: group
  params: { storageName: storage.outputs.name, deployerId: deployerId, pagesOrigin: app.outputs.url }
}

module alerts 'alerts.bicep' = {
  scope: group
  params: { location: location, suffix: suffix, insightsId: app.outputs.insightsId, email: alertEmail }
}

output AZURE_RESOURCE_GROUP string = group.name
output SMART_APP_NAME string = app.outputs.name
output SMART_TOPIC_NAME string = storage.outputs.topicName
output SMART_STORAGE_NAME string = storage.outputs.name
output SMART_URL string = '${app.outputs.url}/api'

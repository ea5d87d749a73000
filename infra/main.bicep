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

var suffix = uniqueString(subscription().id, environmentName, location)

resource group 'Microsoft.Resources/resourceGroups@2025-04-01' = {
  name: 'rg-${environmentName}'
  location: location
  tags: { 'azd-env-name': environmentName }
}

module storage 'storage.bicep' = {
  scope: group
  params: { location: location, suffix: suffix }
}

module app 'app.bicep' = {
  scope: group
  params: {
    location: location
    suffix: suffix
    storageName: storage.outputs.name
    webhookAllowList: webhookAllowList
    webhookSecret: webhookSecret
  }
}

output AZURE_RESOURCE_GROUP string = group.name
output SMART_APP_NAME string = app.outputs.name
output SMART_TOPIC_NAME string = storage.outputs.topicName
output SMART_STORAGE_NAME string = storage.outputs.name
output SMART_URL string = '${app.outputs.url}/api'
